// expect: not-proved
// options: --check bounds
// No unseen code runs, but the stated invariants are broken all the same.
#include <stdio.h>
static unsigned n; /*@ global invariant small: n < 8; */
struct s { unsigned len; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void seek(unsigned k) { n = k; }
void s_seek(struct s *p, unsigned k) { p->len = k; }
int main(void) { struct s a = {0}; seek(100); s_seek(&a, 100); printf("%u %u\n", n, a.len); return 0; }
