// expect: not-violated
// The comparator ends the program, so no run reaches the assertion.
#include <assert.h>
#include <stdlib.h>
static int order(const void *a, const void *b) { exit(0); }
int main(void) { int v[2] = {2, 1}; qsort(v, 2, sizeof *v, order); assert(0); }
