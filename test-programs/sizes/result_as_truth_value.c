// expect: not-proved
// options: --check bounds
// Beside a predicate an integer is a truth value, so the result may be 2048.
/*@ assigns \nothing; ensures \result == (c >= 48 && c <= 57); */
int digit(int c);
static int count[2];
int tally(int c) { return count[digit(c)]; }  // not proved
