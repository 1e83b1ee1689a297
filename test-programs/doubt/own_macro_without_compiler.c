// expect: proved
// options: --compiler none
#include <assert.h>
#include <limits.h>
#include <stdio.h>
#include <errno.h>
#if defined DEBUG || defined ENABLE_LOG
#error
#endif
int main(void) { assert(INT_MAX > EOF); }
