// expect: not-stuck
int pairs(int n) {
  int count = 0;
  for (int i = 0; i < n; i += 2) count++;
  return count;
}
