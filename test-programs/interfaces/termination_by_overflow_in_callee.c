// expect: not-proved
// options: --check termination
// With a negative `x` the loop ends only by an overflow, which lies in the callee.
static int dec(int i) { return i - 1; }
void down(int x) { while (x != 0) x = dec(x); }
