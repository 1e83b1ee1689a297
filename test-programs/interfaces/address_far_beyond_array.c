// expect: not-violated
// Every run that fails the assertion has first made a pointer that is more than one past the end of `a`.
#include <assert.h>
int a[4];
int *at(int j) { int i = j; int *p = &a[i]; assert(i <= 4); return p; }
