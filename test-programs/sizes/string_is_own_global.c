// expect: not-proved
// options: --check bounds --infer --all-functions
// The string is a global that the function writes by name.
#include <string.h>
static char line[8];
static int len(const char *s, int k) { if (k > 0) return len(s, k - 1); memset(line, 'x', 8); int n = 0; while (s[n]) n++; return n; }  // not proved
int main(int c, char **v) { if (!fgets(line, 8, stdin)) strcpy(line, "ab"); return len(line, c); }
int other(char *d, const char *s) { int n = 0; while (s[n]) { d[0] = 1; n++; } return n; }
