// expect: not-stuck
// options: --all-functions
// Each step is set by code that the run does not simply follow.
#include <stdlib.h>
struct reader { int step, position, buffer[8]; };
void each(void (*visit)(void));
void open_reader(struct reader *reader);
static int by_recursion, by_callback;
static void set(int depth) { if (depth) set(depth - 1); else by_recursion = 1; }
static void visit(void) { by_callback = 4; }
static void use(struct reader *reader) {
  reader->step = 0;
  open_reader(reader);
  for (int i = 0; i < 10; i += reader->step) {}
}
int main(void) {
  set(2);
  for (int i = 0; i < 10; i += by_recursion) {}
  each(visit);
  for (int i = 0; i < 10; i += by_callback) {}
  int *block = malloc(sizeof *block);
  if (!block) return 1;
  *block = 1;
  if (!(block = realloc(block, 64))) return 1;
  for (int i = 0; i < 10; i += *block) {}
  return 0;
}
void start(struct reader *reader) { use(reader); }
