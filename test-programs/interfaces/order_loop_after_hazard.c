// expect: not-proved
// options: --check termination
// gcc calls `spin` first, so with c == 1 the program hangs and never divides.
static int spin(int n) { int k = 0; while (n == 0) k = 1; return k; }
static int h(int a, int b) { return a | b; }
int main(int c, char **v) { return h(100 / (c - 1), spin(c - 1)); }
