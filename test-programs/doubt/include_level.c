// expect: proved
#include <assert.h>
int main(void) { assert(__INCLUDE_LEVEL__ == 0); }
