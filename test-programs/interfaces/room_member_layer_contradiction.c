// expect: not-proved
// options: --check bounds
// A pointer that once led into a member array has no such limit after a call has set it.
struct S { char a[4]; int n; } s;
char buf[16]; char *g;
static void f(void) { g = buf + 8; }
int main(int c, char **v) { g = s.a; g[0] = 1; f(); g[c + 20] = 1; return 0; }
