// expect: violated
// options: --check signed-overflow
int triangle(int n) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += i;
  return sum;
}
