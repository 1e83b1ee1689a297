// expect: not-violated
// options: --check bounds
// The clause bounds the index.
int tab[8];
/*@ requires \valid(tab + i); */
int get(int i) { return tab[i]; }
