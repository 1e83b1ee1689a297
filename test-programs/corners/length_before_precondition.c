// expect: not-proved
#include <assert.h>
void f(int n, int again) { int a[n--]; assert(n > 0); if (again) f(1, 0); }
int main(void) { f(5, 1); }
