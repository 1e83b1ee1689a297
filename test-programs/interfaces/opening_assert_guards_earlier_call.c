// expect: not-proved
// With four arguments the assertion in `inner` fails. Neither assertion may vouch for the other.
#include <assert.h>
static int inner(int i) { int k; k = i; assert(k < 4); return k; }
static int get(int i) { int r = inner(i); assert(i >= 0 && i < 4); return r; }
int main(int argc, char **argv) { return get(argc); }
