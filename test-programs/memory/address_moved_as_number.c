// expect: proved
// options: --check bounds
// An address that is kept in an integer still leads into its object.
#include <stdint.h>

int main(void) {
  char text[8];
  uintptr_t at = (uintptr_t)text;
  for (int i = 0; i < 8; i++, at += 1) *(char *)at = 0;
}
