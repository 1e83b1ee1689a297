// expect: not-stuck
#include <stdio.h>
void show(const int *a, unsigned n) {
  for (unsigned i = n; i-- > 0;) printf("%d", a[i]);
}
