// expect: not-proved
// A backslash outside a literal is not escaped, so the string has 3 bytes.
#include <assert.h>
#define TEXT(x) #x
int main(void) { assert(sizeof TEXT(a\n) == 4); }
