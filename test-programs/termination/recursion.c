// expect: proved
// options: --check termination
unsigned gcd(unsigned a, unsigned b) { return b == 0 ? a : gcd(b, a % b); }
static int is_odd(int n);
int is_even(int n) { return n <= 0 || is_odd(n - 1); }
static int is_odd(int n) { return n > 0 && is_even(n - 1); }
