// expect: proved
// options: --check termination
struct queue { unsigned head, count; };
void drain(struct queue *queue) {
  while (queue->count > 0) queue->count--, queue->head++;
}
