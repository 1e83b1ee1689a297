static int half(int n) {
  CHECK(n % 2 == 0);
  return n / 2;
}
