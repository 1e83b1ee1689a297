// expect: proved
#include <assert.h>
/*@ requires 0 <= n <= 1000; */
int twice(int n) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += 2;
  assert(sum == 2 * n);
  return sum;
}
