// expect: not-proved
struct queue { int head, count; };

void drain(struct queue *q, int *out) {
  q->count = 8;
  *out = 0;
  assert(q->count == 8);
}
