// expect: proved
int main(void) {
  int n = nondet();
  long sum = 0, i = 0;
  //@ loop invariant 6 * sum == i * (i + 1) * (2 * i + 1);
  while (i < n) i++, sum += i * i;
  assert(6 * sum == 2 * i * i * i + 3 * i * i + i);
}
