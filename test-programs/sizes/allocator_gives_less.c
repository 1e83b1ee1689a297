// expect: not-proved
// options: --check bounds
// The body gives less than its `alloc_size` says.
#include <stdlib.h>
__attribute__((alloc_size(1))) void *get(size_t n, int k) { if (k > 0) return get(n, k - 1); return malloc(1); }
int main(int c, char **v){ char *p = get(8, c); if (p) p[7] = 1; return 0; }
