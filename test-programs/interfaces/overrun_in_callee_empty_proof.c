// expect: not-proved
// warns: overrun
// Every run overruns `buf` into `n` in a function that has no check of its own.
#include <assert.h>
#include <string.h>
struct S { char buf[8]; int n; };
static void put(struct S *s, int i) { int k = s->n; s->buf[i] = 1; }
static int get(struct S *s) { return s->n; }
int main(void) { struct S s = {"", 0}; int z = 0; for (int i = 0; i <= 8; i++) put(&s, i); assert(get(&s) == 0); return 0; }
