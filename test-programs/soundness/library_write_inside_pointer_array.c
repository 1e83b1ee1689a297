// expect: not-stuck
// bzero clears slots[1], so the loop runs no round and the program ends.
#include <strings.h>
int main(void) {
  int x, *slots[4] = {&x, &x, &x, &x};
  bzero(slots + 1, 3 * sizeof *slots);
  while (slots[1]) x = 0;
}
