// expect: unknown
#include <assert.h>
void die(const char *message);
int half(int n) {
  if (n < 0) die("negative");
  assert(n >= 0);
  return n / 2;
}
