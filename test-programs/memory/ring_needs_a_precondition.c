// expect: unknown
// holds if: r->head < 64
struct ring { unsigned char items[64]; unsigned head; };

void put(struct ring *r, int n) {
  for (int i = 0; i < n; i++) {
    assert(r->head < 64);
    r->items[r->head] = 0;
    r->head = (r->head + 1) % 64;
  }
}
