// expect: proved
// The point circles the origin, and never strays out of a hexagon.
int main(void) {
  int x = 0, y = 0;
  /*@ loop invariant -1000 <= x <= 1000 && -1000 <= y <= 1000;
      loop invariant -1000 <= x - y <= 1000; */
  while (nondet()) {
    int next = x - y;
    y = x, x = next;
    if (nondet() && 0 <= x && x < 1000 && y >= 0) x += (x - y < 1000) * (nondet() & 1);
  }
  assert(3 * x + 5 * y != 8001);
}
