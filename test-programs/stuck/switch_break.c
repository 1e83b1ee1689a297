// expect: stuck
int scan(const char *p) {
  while (*p)
    switch (*p) {
    case ';': break;
    default: p++;
    }
  return 0;
}
