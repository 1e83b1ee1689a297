// expect: not-proved
// options: --check bounds
// gcc calls `fgets` first, so `memset` overwrites its terminator, and the walk leaves `b` (ASan).
#include <stdio.h>
#include <string.h>
static int both(int a, int b) { return a ^ b; }
int walk(FILE *f) {
  char b[8], *r;
  both(!!memset(b, 'x', 8), !!(r = fgets(b, 8, f)));
  if (!r) return 0;
  int n = 0;
  for (char *q = b; *q; q++) n ^= 1;
  return n;
}
