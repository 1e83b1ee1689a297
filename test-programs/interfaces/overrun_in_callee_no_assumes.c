// expect: not-proved
// The call always overruns, so a proof would say nothing.
#include <assert.h>
static int a[2], g;
static void put(int i) { a[i] = 1; }
int main(int c, char **v) { g = 0; put(2); assert(g == 0); return 0; }
