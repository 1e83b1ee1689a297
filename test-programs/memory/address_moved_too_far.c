// expect: not-proved
// options: --check bounds
// The last address is past the end.
#include <stdint.h>

int main(void) {
  char text[8];
  uintptr_t at = (uintptr_t)text;
  for (int i = 0; i <= 8; i++, at += 1) *(char *)at = 0;
}
