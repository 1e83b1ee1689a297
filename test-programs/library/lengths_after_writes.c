// expect: proved
#include <assert.h>
#include <string.h>

void build(char *s, int n) {
  char copy[16];
  if (n < 0) return;
  for (int i = 0; i < n; i++) s[i] = 'a';
  s[n] = 0;
  assert(strlen(s) == n);
  strcpy(copy, "hello");
  assert(strlen(copy) == 5);
  copy[2] = 0;
  assert(strlen(copy) == 2);
}
