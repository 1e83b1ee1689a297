// expect: not-proved
// options: --check bounds
// The memcpy reads four bytes of a two-byte array, yet one finding says that the call stays in bounds.
#include <stdint.h>
#include <string.h>
int main(void) {
  char bytes[2] = {1, 2};
  uint32_t v;
  memcpy(&v, bytes, 4);
  return v;
}
