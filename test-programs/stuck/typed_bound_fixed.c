// expect: not-stuck
#include <stdio.h>
int main(void) {
  unsigned n = 1;
  while (n % 2) if (scanf("%u", &n) != 1) return 1;
  for (unsigned i = 0; i != n; i += 2) printf("%u\n", i);
}
