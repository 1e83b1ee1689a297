// expect: not-proved
// options: --check contract
int calls, other;

/*@ requires other == 0; assigns calls; */
void count(int n) {
  calls = 0;
  if (n > 3) other = n;
}
