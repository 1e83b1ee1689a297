// expect: stuck
int is_quiet;
void show(int value);
void show_all(const int *values, int count) {
  for (int i = 0; i < count;) {
    if (is_quiet) continue;
    show(values[i++]);
  }
}
