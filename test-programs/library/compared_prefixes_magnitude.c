// expect: not-proved
// Only the sign of the result is specified.
#include <assert.h>
#include <string.h>

int main(void) {
  char name[] = "user";
  assert(memcmp(name, "used", 4) == 1);
}
