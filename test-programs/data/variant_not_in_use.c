// expect: not-proved
// options: --check bounds --infer --aliasing any
// The object is a variant of a union that is not in use.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }
struct key { unsigned code; };
struct ev { int kind; union { struct s ring; struct key key; } u; };
static int map[8];
int on_key(struct ev *e) { return map[e->u.key.code]; }  // not proved
