// expect: not-proved
// `y.run` is `b`, which sets `g`.
#include <assert.h>
static int g;
static void a(void) {}
static void b(void) { g = 1; }
struct A {
  void (*f)(void);
};
struct B {
  void (*run)(void);
};
union U {
  struct A a;
  struct B b;
};
int main(void) {
  struct A x = {b};
  struct B y = {a};
  union U u;
  u.a = x;
  y = u.b;
  y.run();
  assert(g == 0);
}
