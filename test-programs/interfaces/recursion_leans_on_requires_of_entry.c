// expect: proved
// options: --check termination
// assumes: contract
// even(1) never ends, and nothing checks the `requires` of an entry.
/*@ requires n % 2 == 0; */
int even(unsigned n) { return n == 0 ? 0 : even(n - 2); }
