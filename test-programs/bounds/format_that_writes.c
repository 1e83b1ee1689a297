// expect: not-proved
// options: --check bounds
#include <stdio.h>
int main(void) {
  char small[2] = "a";
  printf("%n", (int *)small);
}
