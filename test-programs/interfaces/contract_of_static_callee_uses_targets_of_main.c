// expect: not-proved
// options: --check contract
// Another file may hand `apply` any function, which passes it on to `retry`.
static int one(void) { return 1; }
/*@ ensures \result == 1; */
static int retry(int (*f)(void), int n) { if (n > 0) return retry(f, n - 1); return f(); }
/*@ ensures \result == 1; */
int apply(int (*f)(void)) { return retry(f, 3); }
int main(void) { return apply(one) - 1; }
