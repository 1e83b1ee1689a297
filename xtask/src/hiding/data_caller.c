/* The part that is hidden. It touches the library's data only where it is asked to. */
#include <stdlib.h>
unsigned exported, *remembered;
jmp_buf way_out;
static struct ring object;
void (*callback)(struct ring *) = use;
unsigned draw(void) { return rand() % 16; }
void fill(unsigned *target, unsigned value) { *target = value; }
void keep(unsigned *target) { remembered = target; }
void poke(unsigned value) { *remembered = value; }
void poke_exported(unsigned value) { exported = value; }
void notify(struct ring *ring) { use(ring); }
void tick(void) { use(&object); }

int main(void) {
  void (*const entries[])(struct ring *) = {use, first, second};
  start(&object);
  for (volatile int step = 0; step < 5000; step++)
    if (!setjmp(way_out)) entries[rand() % 3](&object);
  for (int line = 0; line < 200; line++)
    if (has_failed[line]) printf("%d\n", line);
  puts("end");
}
