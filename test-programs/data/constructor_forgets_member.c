// expect: not-proved
// options: --check bounds --infer
// The constructor forgets the index.
#include <stdlib.h>
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct s *s_new(void) { struct s *p = malloc(sizeof *p); if (p) p->buf[0] = 0; return p; }
