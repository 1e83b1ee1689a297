// expect: violated
// options: --check contract
/*@ requires n >= 0;
    ensures \result < n; */
int count(int n) {
  int total = 0;
  while (n-- > 0) total++;
  return total;
}
