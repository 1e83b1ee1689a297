// expect: not-proved
// `look` may give the address of a function that writes through the pointer that it kept.
#include <assert.h>
#include <string.h>
unsigned long look(int *);
static void nop(void) {}
int main(void) {
  int x;
  union {
    void (*f)(void);
    unsigned long n;
  } u = {nop};
  u.n = look(&x);
  x = 0;
  u.f();
  assert(x == 0);
}
