// expect: not-proved
// options: --check bounds
// The declared size of a linker's symbol is not that of its region.
extern char __heap_start; int tab[2];
/*@ requires n >= 0 && \valid(&__heap_start + (0 .. n - 1)); */
int f(int n) { 
 return tab[n]; }  // not proved
