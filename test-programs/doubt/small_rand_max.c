// expect: unknown
// options: --data-model llp64
#include <assert.h>
#include <stdlib.h>
int main(void) { assert(rand() <= 32767); }
