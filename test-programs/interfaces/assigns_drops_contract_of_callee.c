// expect: proved
// assumes: contract
// That `step` leaves `g` alone rests on the contract of `log_it`.
#include <assert.h>
int g;
/*@ assigns \nothing; */
void log_it(void);
/*@ assigns \nothing; */
void step(void) { log_it(); }
int main(void) {
  g = 1;
  step();
  assert(g == 1);
}
