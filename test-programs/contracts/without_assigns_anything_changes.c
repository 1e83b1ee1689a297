// expect: not-proved
struct stack { int top, limit; };
int pushes;

/*@ requires s->top < s->limit;
    ensures s->top == \old(s->top) + 1 && 0 <= \result <= 9; */
int push(struct stack *s);

void fill(struct stack *s) {
  s->top = 0, s->limit = 10;
  for (int i = 0; i < 10; i++) {
    int digit = push(s);
    assert(digit < 10);
  }
  assert(s->top == s->limit);
}
