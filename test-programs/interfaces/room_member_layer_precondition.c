// expect: not-proved
// options: --check bounds
// A pointer that will lead into a member array has no such limit when its function starts.
struct S { char a[4]; int n; } s;
char buf[16]; char *g;
static void f(int i) { g[i] = 1; g = s.a; }
int main(int c, char **v) { g = buf + 8; f(c + 20); return 0; }
