// expect: not-proved
// options: --check bounds
// An untyped parameter has the room of the struct on one branch only.
#include <string.h>
struct v { unsigned n; int d[] __attribute__((counted_by(n))); };
static int first(struct v *p) { return p->n ? p->d[0] : 0; }
int on_event(int kind, void *arg) { if (kind) return first(arg);
  memset(arg, 0, 4);  // not proved
  return 0; }
