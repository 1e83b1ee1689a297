// expect: not-proved
#include <assert.h>
#define PATH_MAX 10
#include <limits.h>
int main(void) { assert(PATH_MAX == 10); }
