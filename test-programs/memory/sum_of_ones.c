// expect: proved
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
int main(void) {
  int n = __VERIFIER_nondet_int(), sum = 0;
  if (n < 1) return 0;
  int a[n];
  for (int i = 0; i < n; i++) a[i] = 1;
  for (int i = 0; i < n; i++) sum += a[i];
  assert(sum == n);
}
