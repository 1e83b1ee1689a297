// expect: not-proved
// options: --check bounds --infer
// The string is written through the pointer that `strtol` leaves.
#include <stdlib.h>
#include <string.h>
int f(const char *s) { char *e; strtol(s, &e, 10); *e = ','; int n = 0; while (s[n]) n++; return n; }  // not proved
