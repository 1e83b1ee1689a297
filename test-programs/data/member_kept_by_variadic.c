// expect: not-proved
// options: --check bounds
// A variadic function keeps a member's address.
struct s { unsigned len; int buf[8]; int tag; };
/*@ type invariant ok(struct s p) = p.len < 8; */
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
#include <stdarg.h>
static unsigned *opt;
static void add_option(const char *name, ...) { va_list ap; va_start(ap, name); opt = va_arg(ap, unsigned *); va_end(ap); }
void s_setup(struct s *p) { add_option("len", &p->len); p->len = 0; }
void set_option(unsigned k) { *opt = k; }
