// expect: not-proved
// options: --check bounds
// No run gets through the loop, so a proof after it would say nothing.
int tab[2];
/*@ ensures \result == -1; */ unsigned long fail(void); int f(int k, int i) { for (int j = 0; j < 3; j++) fail(); return tab[i]; }  // not proved
