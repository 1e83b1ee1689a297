// expect: not-proved
// options: --check bounds
// A comparison with a truth value says only whether the result is zero.
/*@ assigns \nothing; ensures \result == \old(c > 0); */ int before(int c);
/*@ assigns \nothing; ensures \result == (c > 0 ? \true : \false); */ int chosen(int c);
int counts[2];
int first(int c) { return counts[before(c)]; }  // not proved
int second(int c) { return counts[chosen(c)]; }  // not proved
