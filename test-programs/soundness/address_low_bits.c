// expect: not-stuck
// Where the buffer lies is up to the linker, so the test may well fail.
#include <stdint.h>
static char first, buffer[64];
int main(void) {
  while ((uintptr_t)buffer % 4096 == 0) first = 1;
}
