// expect: not-proved
// options: --check bounds --infer
// A bound that allows only one value of each parameter would leave nothing to prove.
static const char table[1] = {0};
int look(unsigned off, unsigned len) { return table[(unsigned long)off + len]; }  // not proved
