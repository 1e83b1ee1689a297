// expect: not-proved
// options: --check bounds
// `scanf` writes the static, in a program that has lent the library a buffer.
#include <stdio.h>
static int tab[8]; static unsigned n; static char iobuf[4096];
int main(void) {
  setvbuf(stdout, iobuf, _IOFBF, sizeof iobuf);
  if (n < 7) n++;
  if (scanf("%u", &n) != 1) return 1;
  return tab[n];  // not proved
}
