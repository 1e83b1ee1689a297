// expect: proved
// options: --check termination
// assumes: signed-overflow
// The bound comes from a contract, by way of a sum that may overflow.
#include <stdlib.h>
/*@ assigns \nothing; ensures y > 0 ==> \result == 3; */
int lim(int y);
int main(void) {
  int x = rand(), i, n = lim(x + 1);
  for (i = 0; i < n; i++) {}
  return i;
}
