// expect: not-proved
// options: --check bounds
// `p[7]` writes past `s.a`, though not past `s`.
struct S { char a[4]; char rest[60]; } s;
/*@ requires \valid(p + (0 .. 7)); */
static int leaf(char *p) { p[7] = 1; return 0; }
static int mid(char *p) { return leaf(p); }
int main(void) {
  mid(s.a);
  return 0;
}
