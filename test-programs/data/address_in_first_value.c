// expect: not-proved
// options: --check bounds --infer
// The address of an object stands in the first value of another variable.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
static struct s con;
static struct s *const all[] = { &con };
struct s *s_console(void) { return all[0]; }
void console_seek(unsigned n) { con.len = n; }
