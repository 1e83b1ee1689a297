// expect: not-proved
// options: --check bounds
// A trusted `ensures` that no run can keep to proves nothing in the callers either.
/*@ assigns \nothing; ensures \result == -1; */ unsigned long fail(void);
static unsigned long report(int n) { int s = 0; for (int i = 0; i < n; i++) s ^= i; return fail() + s; }
int tab[2];
int f(int i) { report(i);
  return tab[i]; }  // not proved
