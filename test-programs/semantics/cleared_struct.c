// expect: proved
#include <assert.h>
#include <string.h>
int nondet(void);
struct state { int count; char name[8]; struct state *next; };
static void reset(struct state *state) { memset(state, 0, sizeof *state); }
int main(void) {
  struct state state;
  reset(&state);
  while (nondet()) state.count += 2;
  assert(state.count % 2 == 0 && !state.next);
}
