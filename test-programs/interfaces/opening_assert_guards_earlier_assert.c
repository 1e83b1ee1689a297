// expect: not-proved
// With ten arguments the first assertion fails. It reads a global, so only the second is tested at the call.
#include <assert.h>
int limit = 10;
static int put(int i) { assert(i < limit); assert(i < 10); return i; }
int main(int argc, char **argv) { return put(argc); }
