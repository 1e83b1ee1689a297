// expect: proved
#include <assert.h>
#pragma GCC push_options
#pragma GCC optimize("wrapv")
#pragma GCC pop_options
int main(void) { int n = 1; assert(n == 1); }
