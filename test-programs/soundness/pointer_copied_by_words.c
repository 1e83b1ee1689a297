// expect: not-proved
// The copy puts `set` into `x.run`, so the call sets `g` and the assertion fails.
#include <assert.h>
#include <stdint.h>
#include <string.h>
static int g;
static void idle(void) {}
static void set(void) { g = 1; }
struct task { void (*run)(void); };
static void copy(char *to, const char *from, size_t n) {
  for (; n >= 8; n -= 8, to += 8, from += 8) {
    uint64_t word;
    memcpy(&word, from, 8);
    memcpy(to, &word, 8);
  }
}
int main(void) {
  struct task x = {idle}, y = {set};
  copy((char *)&x, (char *)&y, sizeof x);
  x.run();
  assert(g == 0);
}
