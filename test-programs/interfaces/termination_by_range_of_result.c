// expect: not-proved
// options: --check termination
// The loop ends only by overflow, though the result of `id` is an `int`.
#include <assert.h>
static int id(int i) { return i; }
void up(int n) { int i = 0; while (i != n) { i = id(i); i++; } }
void other(void) { assert(id(5) == 5); }
