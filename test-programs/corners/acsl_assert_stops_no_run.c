// expect: violated
// The first claim is a comment, so a run that fails it goes on to fail the second.
int main(void) {
  int i = nondet();
  //@ assert i == 3;  // porous-check: ignore[assertion]
  assert(i == 3);
}
