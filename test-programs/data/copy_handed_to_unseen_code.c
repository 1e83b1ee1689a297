// expect: not-proved
// options: --check bounds --infer
// Unseen code is handed a copy of the pointer, to fill the object.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
#include <sys/random.h>
void s_load(struct s *p) { char *d = (char *)p; getrandom(d, sizeof *p, 0); }
