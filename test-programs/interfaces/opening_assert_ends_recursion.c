// expect: not-proved
// options: --check termination
// The call comes before the assertion, so the recursion never ends.
#include <assert.h>
static int f(unsigned n) { int r = f(n + 1); assert(n < 10); return r; }
int main(int argc, char **argv) { return f(argc); }
