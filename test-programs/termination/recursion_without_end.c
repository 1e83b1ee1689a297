// expect: not-proved
// options: --check termination
int sum(int n) { return n == 0 ? 0 : sum(n - 2); }
