// expect: proved
// options: --check bounds
#include <string.h>
int nondet(void);
int main(void) {
  char from[32] = "", to[16];
  unsigned n = nondet();
  if (n <= 16) memcpy(to, from, n);
  return to[0];
}
