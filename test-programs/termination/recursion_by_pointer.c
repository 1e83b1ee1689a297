// expect: unknown
// options: --check termination
static void (*next)(int);
static void step(int n) { next(n); }
void start(void) { next = step; step(1); }
