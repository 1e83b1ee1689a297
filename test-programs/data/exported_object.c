// expect: not-proved
// options: --check bounds --infer
// An object of the program can be named by other files.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
struct s console;
void console_seek(unsigned n) { console.len = n; }
