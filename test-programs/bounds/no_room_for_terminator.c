// expect: violated
// options: --check bounds
#include <string.h>
int main(void) {
  char to[5];
  strcpy(to, "hello");
  return to[0];
}
