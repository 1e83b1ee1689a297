// expect: not-proved
// options: --check termination
// With a negative `p[0]` the loop ends only by an overflow.
void down(int *p, int k) { if (k != 0) return; while (p[0] != 0) p[k] = p[0] - 1; }
