// expect: proved
// options: --check signed-overflow
int sum_to(unsigned char n) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += 1000;
  return sum;
}
