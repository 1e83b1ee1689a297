// expect: stuck
static int step_for(int size) { return size / 8; }
int strides(int size) {
  int count = 0;
  for (int at = 0; at < size; at += step_for(size)) count++;
  return count;
}
