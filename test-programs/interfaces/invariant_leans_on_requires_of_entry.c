// expect: proved
// warns: no-checks
// count(0) comes to the loop with n == 0, so `n >= 6` holds there only by the `requires`.
/*@ requires n > 5; */
int count(int n) { int i; for (i = 0; i < n; i++) {} return i; }
