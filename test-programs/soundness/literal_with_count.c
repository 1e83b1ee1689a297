// expect: not-proved
// options: --check bounds
// The search starts 100 bytes into a literal of 4.
#define _GNU_SOURCE
#include <string.h>
int main(void) {
  int seen[2] = {0};
  seen[1] = memrchr("abc", 'z', 100) != 0;
}
