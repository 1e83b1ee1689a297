// expect: not-proved
// options: --check bounds --infer
// `getline` writes a member.
#include <stdio.h>
#include <stdlib.h>
struct r { char *line; size_t cap; int tab[8]; int tag; };
void r_init(struct r *p) { p->line = 0; p->cap = 0; }
void r_set(struct r *p, size_t k) { if (k < 8) p->cap = k; }
void r_read(struct r *p, FILE *f) { getline(&p->line, &p->cap, f); }
int r_get(struct r *p) { return p->tab[p->cap]; }  // not proved
