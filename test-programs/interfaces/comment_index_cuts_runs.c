// expect: not-proved
// An index in a comment ends no run, also where the array may run on.
#include <assert.h>
int nondet(void);
static const struct { int n; int v[1]; } t[1] = {{1, {2}}};
/*@ requires t[0].v[i] > 0; */
void use(int i);
int main(void) {
  int i = nondet();
  use(i);
  assert(i < 2);
}
