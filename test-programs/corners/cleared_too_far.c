// expect: not-violated
#include <assert.h>
#include <string.h>
int main(void) { int x; memset(&x, 0, 8); assert(0); }
