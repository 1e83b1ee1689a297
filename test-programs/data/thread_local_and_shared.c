// expect: not-proved
// options: --check bounds
// Another thread may lower the shared limit, and reset only its own position.
#include <assert.h>
static unsigned cap = 8; static _Thread_local unsigned pos; static int tab[9];
void next(void) { if (pos < cap) pos++; }
void shrink(void) { cap = 1; pos = 0; }
int left(void) { return tab[cap - pos]; }  // not proved
