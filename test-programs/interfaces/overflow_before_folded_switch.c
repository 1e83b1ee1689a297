// expect: proved
// assumes: signed-overflow
// sign(65535, 65535) overflows `int`, and then comes to the assertion.
#include <assert.h>
void sign(unsigned short a, unsigned short b) {
  switch ((a * b) >> 31) {
    case -1: assert(0);
  }
}
