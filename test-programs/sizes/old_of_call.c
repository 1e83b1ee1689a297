// expect: not-proved
// A call under `\old` has a new value each time.
#include <assert.h>
unsigned long strlen(const char *);
/*@ assigns s[0]; ensures \result == \old(strlen(s)); */
int take(char *s);
void f(char *a, char *b) { int first = 0, n = 0;
  for (int i = 0; i < 2; i++) { n = take(a); if (i == 0) first = n; }
  assert(first == n); }
