// expect: not-violated
#include <assert.h>
void f(int n) { int q = 100 / n; assert(n != 0); f(n - 1); }
int main(void) { f(1); }
