// expect: violated
int main(void) {
  int n = nondet();
  long sum = 0, i = 0;
  //@ loop invariant 6 * sum == i * (i + 1) * (i + 2);
  while (i < n) i++, sum += i * i;
}
