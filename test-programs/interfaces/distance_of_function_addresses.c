// expect: not-proved
// The size of a function, as code that copies it to RAM works it out. It is more than one byte, so the assertion fails.
#include <assert.h>
int first(int x) { return x + 1; }
int after(int x) { return x + 2; }
int main(void) { assert((char *)after - (char *)first == 1); return 0; }
