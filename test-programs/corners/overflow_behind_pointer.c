// expect: not-proved
// options: --check signed-overflow
int nondet(void);
static int next(int x) { return x + 1; }
int main(void) {
  int (*step)(int) = next, i = 2147483647;
  while (nondet()) i = step(i);
}
