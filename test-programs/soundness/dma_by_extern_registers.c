// expect: not-proved
// The device behind the extern volatile registers writes 7 into buf, so the assertion fails.
#include <assert.h>
struct dma {
  void *destination;
  int busy;
};
extern volatile struct dma DMA;
static unsigned char buf[4];
int main(void) {
  buf[0] = 0;
  DMA.destination = buf;
  DMA.busy = 1;
  while (DMA.busy) {
  }
  assert(buf[0] == 0);
}
