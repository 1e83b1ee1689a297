// expect: not-proved
// options: --check bounds --infer
// A writer cannot be read.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static void done(int *x) { (void)x; }
void s_seek(void *h, unsigned n) { int g __attribute__((cleanup(done))) = 0; struct s *p = h; p->len = n; }
