// expect: proved
// options: --check bounds
#include <assert.h>
struct ring { unsigned head; char bytes[64]; int is_full; };
void put(struct ring *ring, int count) {
  assert(ring->head < 64);
  for (int i = 0; i < count; i++) {
    ring->bytes[ring->head] = 0;
    ring->head = (ring->head + 1) % 64;
  }
}
