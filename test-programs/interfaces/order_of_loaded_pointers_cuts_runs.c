// expect: not-proved
// The runs that order pointers into two objects go on, also if those were read from memory.
#include <assert.h>
int nondet(void);
int a, b;
int main(void) {
  int *t[2], c = nondet();
  t[0] = &a;
  t[1] = c ? &b : &a;
  if (t[0] < t[1]) a++;
  assert(!c);
}
