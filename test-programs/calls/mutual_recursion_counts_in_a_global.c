// expect: proved
static int depth;
static void odd(int n);
static void even(int n) { if (n > 0) depth++, odd(n - 1), depth--; }
static void odd(int n) { if (n > 0) depth += 2, even(n - 1), depth -= 2; }

void test(int n) {
  int before = depth;
  even(n);
  assert(depth == before);
}
