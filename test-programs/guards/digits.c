// expect: proved
int digits(unsigned long x) {
  int count = 0;
  do count++, x /= 10;
  while (x);
  assert(count <= 20);
  return count;
}
