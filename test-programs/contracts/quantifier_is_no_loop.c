// expect: proved
// options: --check termination
// The cycle that evaluates the quantifier is none of the program's.
/*@ requires \valid_read(a + (0 .. n - 1)); */
unsigned first_zero(const int *a, unsigned n) {
  /*@ loop invariant \forall integer k; 0 <= k < i ==> k < n;
      loop variant n - i; */
  for (unsigned i = 0; i < n; i++)
    if (a[i] == 0) return i;
  return n;
}
