// expect: stuck
struct node { int mark, kind; struct node *left, *right; };
static void mark(struct node *node, int depth) {
  if (!node || node->mark) return;
  node->mark = 1 << depth;
  switch (node->kind) {
  case 1: mark(node->left, depth + 1); break;
  case 2: mark(node->right, depth + 1); break;
  case 3: mark(node->left, depth + 1); mark(node->right, 32 / node->right->kind); break;
  }
}
void mark_roots(struct node **roots, unsigned count) {
  for (unsigned i = count; i >= 0; i--) mark(roots[i], 0);
}
