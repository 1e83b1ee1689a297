// expect: not-proved
// The bytes of w go out by fputc and come back by fread, so the assertion fails.
#include <assert.h>
#include <stdio.h>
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
  int k = input();
  fn a = w, b = noop;
  FILE *f = tmpfile();
  for (int i = 0; i < 8; i++)
    fputc(((unsigned char *)&a)[i], f);
  rewind(f);
  if (k)
    fread(&b, 8, 1, f);
  g = 0;
  go(&b, 2);
  assert(g == 0);
}
