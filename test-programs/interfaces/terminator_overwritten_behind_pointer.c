// expect: not-proved
// options: --check bounds
// `p[-1]` overwrites the only zero, so the walk leaves `buf` (ASan: stack-buffer-overflow).
/*@ requires \valid(buf + (0 .. 7)); */
int join(char *buf) {
  char *p = buf;
  p += 7;
  *p = 0;
  p++;
  p[-1] = ',';
  int n = 0;
  for (char *q = buf; *q; q++) n ^= 1;
  return n;
}
