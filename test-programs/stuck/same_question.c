// expect: stuck
void *open_log(const char *name);
int open_all(char **names) {
  int opened = 0;
  while (*names) {
    if (!open_log(*names)) continue;
    opened++, names++;
  }
  return opened;
}
