// expect: not-proved
// `reg` may call the function whose address it gets as a number.
#include <assert.h>
static int g;
static void cb(void) { g = 1; }
void reg(unsigned long);
int main(void) {
  union {
    void (*f)(void);
    unsigned long n;
  } u;
  u.f = cb;
  g = 0;
  reg(u.n);
  assert(g == 0);
}
