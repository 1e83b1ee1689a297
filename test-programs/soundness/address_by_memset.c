// expect: not-proved
// memset copies the bytes of w into c one by one, so the assertion fails.
#include <assert.h>
#include <string.h>
typedef void (*fn)(void);
static int g;
static void w(void) { g = 1; }
static void noop(void) {}
static void go(fn *p, int n) {
  if (n > 0)
    go(p, n - 1);
  else
    (*p)();
}
int input(void);
int main(void) {
  fn a = w, c = noop;
  if (input())
    for (int i = 0; i < 8; i++)
      memset((char *)&c + i, ((unsigned char *)&a)[i], 1);
  g = 0;
  go(&c, 2);
  assert(g == 0);
}
