// expect: not-proved
// options: --check bounds
#include <string.h>
int main(void) {
  char to[4];
  strxfrm(to, "abcdefgh", 9);
  to[0] = 0;
}
