// expect: not-violated
// options: --check termination
// The program's own alarm ends every run after a second, so none stays in the loop for ever.
#include <unistd.h>
int main(void) {
  alarm(1);
  for (;;) {}
}
