// expect: unknown
#include <assert.h>
static int counter;
static int next(void) { return ++counter; }
int main(void) { assert(next() - next() == -1); }
