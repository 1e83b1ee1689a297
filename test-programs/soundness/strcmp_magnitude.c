// expect: not-stuck
// Only the sign of the result is specified. With gcc it is -1, and the loop ends.
#include <string.h>
int main(void) {
  int i = 0;
  while (i < 3) {
    if (strcmp("a", "c") == -1)
      i++;
  }
}
