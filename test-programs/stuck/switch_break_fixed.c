// expect: not-stuck
int scan(const char *p) {
  while (*p)
    switch (*p) {
    case ';': return 1;
    default: p++;
    }
  return 0;
}
