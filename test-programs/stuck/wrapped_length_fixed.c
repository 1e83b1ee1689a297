// expect: not-stuck
unsigned nondet_uint(void);
int main(void) {
  unsigned length = nondet_uint(), at = 0;
  if (length == 0 || length > 1000) return 1;
  while (at < 1000) at += length + 8;
}
