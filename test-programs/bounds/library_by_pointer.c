// expect: not-proved
// options: --check bounds
#include <string.h>
char *(*copy)(char *, const char *) = strcpy;
int main(void) {
  char to[4];
  copy(to, "abcdefg");
  to[0] = 0;
}
