// expect: unknown
// options: --data-model ilp32
#include <assert.h>
#include <limits.h>
int main(void) { assert(SSIZE_MAX > 2147483647); }
