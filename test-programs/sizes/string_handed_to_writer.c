// expect: not-proved
// options: --check bounds --infer
// Unseen code is handed the string, and may write to it.
void edit(char *);
int f(const char *s) { edit((char*)s); int n = 0; while (s[n]) n++; return n; }  // not proved
