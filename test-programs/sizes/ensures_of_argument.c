// expect: not-violated
// options: --check bounds
// No run gets past a call that could not keep to its `ensures`.
#include <assert.h>
/* Ends the program unless the condition holds. */
/*@ assigns \nothing; ensures ok != 0; */
void die_unless(int ok);
int sum(int n) {
  die_unless(n <= 10);
  int s = 0;
  for (int i = 0; i < n; i++) s += i;
  assert(s <= 45);
  return s;
}
int get(unsigned i, unsigned j) { int t[16]={0}; die_unless(i < 4); die_unless(j < 4); unsigned k=0; for (unsigned a=0;a<i;a++) k+=j; return t[k]; }
