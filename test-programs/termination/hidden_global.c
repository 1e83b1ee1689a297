// expect: proved
// options: --check termination
// rounds: 9 - (long long)i > 0 ? 9 - (long long)i : 0; 9
// At the loop, `n` is not the name of the bound.
static int n;
static int limit(void) { return n; }
void set(int value) { n = value; }
void f(void) {
  float n = 0;
  if (limit() > 9) return;
  for (int i = 0; i < limit(); i++) n += 1;
}
