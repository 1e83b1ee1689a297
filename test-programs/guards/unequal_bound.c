// expect: proved
// invariant: seen <= n && seen == a + b + c + d + e + rest
void sort(unsigned n) {
  unsigned seen = 0, a = 0, b = 0, c = 0, d = 0, e = 0, rest = 0;
  if (n > 50000000) return;
  for (; seen != n; seen++) {
    if (seen % 21 == 0) a++;
    else if (seen % 16 == 0) b++;
    else if (seen % 5 == 0) c++;
    else if (seen % 3 == 0) d++;
    else if (seen % 2 == 0) e++;
    else rest++;
  }
  //@ assert a + b + c + d + e + rest == n;
}
