// expect: not-proved
// options: --check bounds
// In ACSL `~0u` is -1, so no call keeps to the clause and a proof would be empty.
static int tab[4];
/*@ requires mask == ~0u; */
int get(unsigned mask, int i) { return tab[i]; }  // not proved
