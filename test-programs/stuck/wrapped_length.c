// expect: stuck
unsigned nondet_uint(void);
int main(void) {
  unsigned length = nondet_uint(), at = 0;
  if (length == 0) return 1;
  while (at < 1000) at += length + 8;
}
