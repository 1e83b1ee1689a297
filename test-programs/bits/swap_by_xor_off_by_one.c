// expect: violated
int main(void) {
  int a = nondet(), b = nondet(), old_a = a, old_b = b;
  a ^= b;
  b ^= a;
  a ^= b + 1;
  assert(a == old_b && b == old_a);
}
