// expect: proved
int main(void) {
  int a = nondet(), b = nondet(), old_a = a, old_b = b;
  a ^= b;
  b ^= a;
  a ^= b;
  assert(a == old_b && b == old_a);
}
