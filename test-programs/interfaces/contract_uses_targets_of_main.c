// expect: not-proved
// options: --check contract
// Another file may hand `apply` any function.
static int one(void) { return 1; }
/*@ ensures \result == 1; */
int apply(int (*f)(void)) { return f(); }
int main(void) { return apply(one) - 1; }
