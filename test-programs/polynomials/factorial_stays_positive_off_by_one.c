// expect: violated
int main(void) {
  long n = nondet(), product = 1;
  for (long i = 0; i <= n; i++) product *= i;
  assert(product > 0);
}
