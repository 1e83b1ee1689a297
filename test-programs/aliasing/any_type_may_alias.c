// expect: not-proved
// options: --aliasing any
struct queue { int head, count; };
struct tally { int seen, lost; };

void drain(struct queue *q, struct tally *t) {
  q->count = 8;
  for (int i = 0; i < 4; i++) t->seen = i;
  assert(q->count == 8);
}
