// expect: not-proved
// options: --check bounds --assertion CHECK
// The message is an argument of a function, so `a[c]` is read for any `c`.
void CHECK(int, int);
int a[2];
void f(int c) { CHECK(1, a[c]); }
