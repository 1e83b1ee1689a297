// expect: not-proved
// options: --check termination
// With a negative `s.x` the loop ends only by an overflow.
struct S { int x, y; };
static struct S step(struct S s) { struct S r = {s.x - 1, s.y}; return r; }
void down(struct S s) { while (s.x != 0) s = step(s); }
