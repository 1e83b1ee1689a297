// expect: proved
// options: --check termination
#include <stdio.h>
void skip_all(void) {
  while (getchar() != EOF) {}
}
