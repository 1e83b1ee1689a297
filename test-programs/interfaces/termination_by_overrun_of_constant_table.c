// expect: not-proved
// options: --check termination
// With a negative `n` the loop ends only by an overrun.
static const int t[4] = {1, 2, 3, 4};
int sum(int n) { int s = 0; for (int i = 0; i != n; i++) s ^= t[i]; return s; }
