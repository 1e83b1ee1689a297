// expect: not-proved
// options: --check bounds
// A contract says that a device has more than one register.
/*@ assigns \nothing; ensures \result == 0 ==> \valid(p + (0 .. n - 1)); */ int probe(volatile unsigned *p, int n);
int f(void) { char out[2]; if (probe((volatile unsigned *)0x40000000, 4) == 0) out[5] = 1; return 0; }
