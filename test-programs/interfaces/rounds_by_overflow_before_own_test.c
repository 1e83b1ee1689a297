// expect: proved
// options: --check termination
// assumes: signed-overflow
// With x == INT_MAX the sum overflows and passes the test, so the loop makes millions of rounds, not none.
int step(int x) { while (x + 8 <= 100) x += 8; return x; }
