// expect: not-stuck
// The device writes 7 into word, so the loop ends.
struct dma {
  void *destination;
  int busy;
};
extern volatile struct dma DMA;
static int word;
int main(void) {
  DMA.destination = &word;
  DMA.busy = 1;
  while (word == 0) {
    (void)DMA.busy;
  }
}
