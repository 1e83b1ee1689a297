// expect: not-proved
// The size in the type of a static pointer is evaluated each time, so `m` has grown and the assertion fails.
#include <assert.h>
int main(void) { int m = 1; static int (*rows)[m++]; assert(m == 1); return 0; }
