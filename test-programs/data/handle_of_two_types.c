// expect: not-proved
// options: --check bounds --infer
// A `void *` is the struct on one branch, and another struct on the other.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }
struct key { unsigned code; };
static int map[8];
int on_event(int kind, void *arg) { if (kind == 0) { struct s *p = arg; return p->buf[p->len]; } struct key *k = arg; return map[k->code]; }  // not proved
