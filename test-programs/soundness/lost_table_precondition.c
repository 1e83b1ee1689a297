// expect: not-proved
// After `use()`, `g()` calls `f(0)`.
#include <assert.h>
int f(int n) {
  assert(n > 0);
  return n;
}
struct ops {
  int (*fn)(int);
} ops = {f};
static struct ops *cur;
void use(void) { cur = &ops; }
int g(void) { return cur->fn(0); }
