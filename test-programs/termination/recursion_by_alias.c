// expect: unknown
// options: --check termination
void again(int n) __attribute__((alias("count")));
void count(int n) {
  if (n > 0) count(n - 1);
  else again(5);
}
