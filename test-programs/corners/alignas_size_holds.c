// expect: proved
#include <assert.h>
struct U { char c; _Alignas(16) int x; };
int main(void) { assert(sizeof(struct U) == 32); }
