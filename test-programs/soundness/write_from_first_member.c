// expect: not-stuck
// bzero clears the whole struct from the address of its first member, so the loop makes no round.
#include <strings.h>
int main(void) {
  struct { int first, second; } s = {1, 1};
  bzero(&s.first, sizeof s);
  while (s.second) s.first = 0;
}
