// expect: not-proved
struct tree { struct tree *left; int mark, size; };

static void clear(struct tree *t) {
  if (!t) return;
  t->size--;
  clear(t->left);
}

void test(struct tree *t) {
  t->size = 3;
  clear(t);
  assert(t->size == 3);
}
