// expect: proved
// assumes: contract
// Only its contract says that `die` does not return.
#include <assert.h>
int nondet(void);
/*@ ensures \false; */
void die(void);
int main(void) {
  int x = nondet();
  if (x < 0) die();
  assert(x >= 0);
}
