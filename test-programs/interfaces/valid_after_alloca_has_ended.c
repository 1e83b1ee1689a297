// expect: not-proved
// The block from `alloca` ends when `scratch` returns.
static char *scratch(void) { return __builtin_alloca(4); }
int main(void) {
  char *p = scratch();
  if (!p) return 0;
  //@ assert \valid(p);
  return 0;
}
