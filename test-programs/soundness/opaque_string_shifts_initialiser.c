// expect: not-proved
// `version` is 3, but the string is taken for `date[0]` and the 3 for `date[1]`.
#include <assert.h>
static const struct { char date[12]; int version; } info = { __DATE__, 3 };
int main(void) { assert(info.version == 0); }
