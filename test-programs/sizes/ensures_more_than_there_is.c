// expect: not-proved
// options: --check bounds
// A trusted `ensures` that no run can keep to proves nothing.
/*@ assigns p[0 .. n - 1]; ensures \valid(p + (0 .. n)); */ void clear(char *p, int n);
int tab[2];
int f(int i) { char b[4]; clear(b, 4);
  return tab[i]; }  // not proved
