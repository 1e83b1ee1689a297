// expect: proved
#include <assert.h>
#include "config.h"
#define SMALL 1
#if defined LARGE || SMALL
#define SIZE 4
#endif
int main(void) { assert(SIZE == 4); }
