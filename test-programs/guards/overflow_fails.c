// expect: violated
// options: --check signed-overflow
int count(int n) {
  int i = 2000000000;
  while (i <= n) i++;
  return i;
}
