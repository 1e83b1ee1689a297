#include <assert.h>

struct ring { int head, count, items[8]; };

static void push(struct ring *r, int item) {
  r->items[r->head] = item;
  r->head = (r->head + 1) % 8;
  if (r->count < 8) r->count++;
}

int main(void) {
  struct ring r = {0};
  while (nondet()) push(&r, nondet());
  assert(r.count == 8 || r.head == r.count);
}
