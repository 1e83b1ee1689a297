#include <stddef.h>

/* Each option is a kind, a length that counts both of those bytes, and its data. */
int has_option(const unsigned char *packet, size_t size, int kind) {
  size_t at = 0;
  while (at + 2 <= size) {
    if (packet[at] == kind) return 1;
    at += packet[at + 1];
  }
  return 0;
}
