// expect: not-proved
// options: --check bounds
// Every run reads past `t` before it comes to the assertion.
#include <assert.h>
int t[4];
static int get(int i) { int r = t[i]; assert(i >= 0 && i < 4); return r; }
int main(int argc, char **argv) { return get(argc + 3); }
