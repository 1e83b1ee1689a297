// expect: proved
// assumes: contract
// The `ensures` holds only by the `admit`, so the proof that uses it leans on that.
#include <assert.h>
int sensor(void);
int t[4];
/*@ ensures t[1] > 0; */
static void sample(void) {
  int v = sensor();
  //@ admit v > 0;
  t[1] = v;
}
void api(void) { sample(); assert(t[1] > 0); }
