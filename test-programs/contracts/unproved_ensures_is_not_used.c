// expect: not-proved
/*@ ensures \result == 0; */
static int walk(int n) { return n > 1000 ? 1 : n < 0 ? 0 : walk(n + 1) * walk(n + 2); }

void test(int n) { assert(walk(n) == 0); }
