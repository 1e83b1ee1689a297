// expect: proved
struct tree { struct tree *left; int mark, size; };

static void clear(struct tree *t) {
  if (!t) return;
  t->mark = 0;
  clear(t->left);
}

void test(struct tree *t) {
  t->size = 3;
  clear(t);
  assert(t->size == 3);
}
