// expect: proved
// The bytes are known, so the sign of each result is.
#include <assert.h>
#include <string.h>

int main(void) {
  char name[] = "user=root";
  int is_user = strncmp(name, "user", 4) == 0, order = memcmp(name, "used", 4);
  assert(is_user && order > 0 && strncmp(name + 5, "root", 20) == 0);
}
