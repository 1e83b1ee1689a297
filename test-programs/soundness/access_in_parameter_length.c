// expect: not-proved
// options: --check bounds
// `n[i]` is read on entry, far out of bounds.
static int n[2] = {1, 1};
static void f(int i, int (*a)[n[i]]) {}
int main(void) { f(100000000, 0); }
