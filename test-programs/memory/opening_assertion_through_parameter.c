// expect: proved
struct stack { int top; };

int pop(struct stack *s) {
  assert(s->top > 0);
  s->top--;
  assert(s->top >= 0);
  return s->top;
}
