// expect: not-proved
// `run` asserts 0 through a pointer.
void __VERIFIER_assert(int);
static void run(void (*check)(int), int v) { check(v); }
int main(void) { __VERIFIER_assert(1); run(__VERIFIER_assert, 0); return 0; }
