// Try `low = middle` in place of `low = middle + 1`.
/*@ requires \valid_read(sorted + (0 .. length - 1)); */
int find(const int *sorted, int length, int wanted) {
  int low = 0, high = length;
  while (low < high) {
    int middle = low + (high - low) / 2;
    if (sorted[middle] < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}
