// expect: not-proved
// options: --check bounds --infer
// An entry writes by name the object that another is handed.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }
static struct s g;
void yield(void);
void console_seek(unsigned n) { g.len = n; }
static int work(struct s *p) { yield(); return p->buf[p->len]; }  // not proved
int api(void) { s_init(&g); return work(&g); }
