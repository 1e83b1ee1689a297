// expect: not-proved
// options: --check termination
// The `ensures` holds only if nothing overflows, and an overflow is no way out of a loop.
/*@ ensures \result == i - 1; */
static int dec(int i) { return i - 1; }
void down(int x) { while (x != 0) x = dec(x); }
