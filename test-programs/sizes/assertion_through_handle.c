// expect: proved
// options: --check bounds --infer
// The copy of the handle is still the parameter, so the assertion is the function's precondition.
#include <assert.h>

struct queue { unsigned next; int slots[4]; int tag; };

int peek(void *handle) {
  struct queue *queue = handle;
  assert(queue->next < 4);
  return queue->slots[queue->next];
}
