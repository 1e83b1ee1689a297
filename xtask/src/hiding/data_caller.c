/* The part that is hidden. It touches the library's data only where it is asked to. */
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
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

/* A run counts only as far as its first fault. */
void fail_at(int line) { dprintf(1, "%d\n", line), _exit(0); }

int main(void) {
  void (*const entries[])(struct ring *) = {use, first, second};
  for (int run = 0, status; run < 60; run++) {
    if (fork() == 0) {
      srand(run);
      start(&object);
      for (volatile int step = 0; step < 40; step++)
        if (!setjmp(way_out)) entries[rand() % 3](&object);
      _exit(0);
    }
    if (wait(&status) < 0 || status != 0) return 1;
  }
  puts("end");
}
