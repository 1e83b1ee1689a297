// expect: violated
int main(void) {
  int n = nondet();
  long sum = 0, cubes = 0;
  for (int i = 1; i <= n; i++) {
    sum += i;
    cubes += (long)i * i * i + (i == 4);
  }
  assert(cubes == sum * sum);
}
