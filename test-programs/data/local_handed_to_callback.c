// expect: not-proved
// options: --check bounds --infer
// A local object is handed to a callback.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
void s_with(unsigned n, void (*cb)(struct s *)) { struct s t = {0}; t.len = n; cb(&t); }
