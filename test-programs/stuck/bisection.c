// expect: stuck
int find(const int *sorted, int n, int key) {
  int low = 0, high = n;
  while (low < high) {
    int middle = (low + high) / 2;
    if (sorted[middle] < key) low = middle;
    else high = middle;
  }
  return low;
}
