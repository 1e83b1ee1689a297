#include <assert.h>

struct queue {
  unsigned char slots[16];
  unsigned next;
};

void append(struct queue *q, const unsigned char *bytes, int n) {
  for (int i = 0; i < n; i++) {
    assert(q->next < 16);
    q->slots[q->next] = bytes[i];
    q->next = (q->next + 1) % 16;
  }
}
