// expect: not-proved
// options: --check bounds --infer
// A constructor that only calls `calloc` makes an empty stack, so `n >= 1` is no invariant.
#include <stdlib.h>
struct stack { int item[8]; int n; };
struct stack *stack_new(void) { return calloc(1, sizeof(struct stack)); }
void stack_push(struct stack *p, int v) { if (p->n >= 0 && p->n < 8) p->item[p->n++] = v; else p->n = 8; }
int stack_top(struct stack *p) { return p->item[p->n - 1]; }  // not proved
