// expect: unknown
#include <assert.h>
int twice(int n) __attribute__((optimize("wrapv")));
int twice(int n) { return 2 * n; }
int main(int argc, char **argv) { assert(twice(argc) >= 0); }
