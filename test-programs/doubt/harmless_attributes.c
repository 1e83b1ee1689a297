// expect: proved
#include <assert.h>
#pragma GCC diagnostic ignored "-Wunused"
__attribute__((cold, noinline, optimize("O2"))) static int one(void) { return 1; }
int main(void) { [[maybe_unused]] int n = one(); assert(n == 1); }
