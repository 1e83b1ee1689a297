// expect: not-violated
// options: --check bounds
// Every run that fails the assertion has first named an element that does not exist.
#include <assert.h>
struct e { int x, y; } arr[4];
int *member(int j) { int i = j; int *p = &arr[i].y; assert(i <= 4); return p; }
