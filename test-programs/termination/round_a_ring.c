// expect: proved
// options: --check termination
struct ring { int size; };
int go_round(const struct ring *ring, int start, int backwards) {
  if (start < 0 || start >= ring->size) return -1;
  int at = start, step = backwards ? -1 : 1;
  do {
    at += step;
    if (at == ring->size) at = 0;
    else if (at < 0) at = ring->size - 1;
  } while (at != start);
  return at;
}
