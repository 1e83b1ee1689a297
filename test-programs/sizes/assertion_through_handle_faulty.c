// expect: violated
// The precondition is checked at the call.
#include <assert.h>

struct queue { unsigned next; };

unsigned peek(void *handle) {
  struct queue *queue = handle;
  assert(queue->next < 4);
  return queue->next;
}

int main(void) {
  struct queue full = {4};
  return peek(&full);
}
