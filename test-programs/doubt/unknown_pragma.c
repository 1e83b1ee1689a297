// expect: unknown
// warns: not-read
#include <assert.h>
#pragma options align=packed
struct header { char tag; int length; };
int main(void) { assert(sizeof(struct header) == 8); }
