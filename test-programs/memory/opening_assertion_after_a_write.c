// expect: not-proved
struct stack { int top; };

static int empty(struct stack *s) { return s->top = 0; }

int pop(struct stack *s) {
  int old = empty(s);
  assert(s->top > 0);
  return old;
}
