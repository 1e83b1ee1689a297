// expect: not-violated
#include <assert.h>
static int *leak(void) { int a[2] = {1, 2}, *p = a; return p; }
int main(void) { assert(leak()[0] == 7); }
