// expect: not-proved
// The blank before a macro that expands to nothing stays, so the string has 4 bytes.
#include <assert.h>
#define TEXT(x) #x
#define EXPANDED(x) TEXT(x)
#define NOTHING()
int main(void) { assert(sizeof EXPANDED(a NOTHING()b) == 3); }
