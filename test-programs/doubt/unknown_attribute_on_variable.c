// expect: unknown
#include <assert.h>
static int boots __attribute__((noinit));
int main(void) { assert(boots == 0); }
