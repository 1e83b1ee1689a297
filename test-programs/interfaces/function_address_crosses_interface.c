// expect: not-proved
// The made-up addresses of functions say nothing of their distance, also in a summary.
#include <assert.h>
static void a(void) {}
static void b(void) {}
static char *first(void) { return (char *)a; }
static char *last(void) { return (char *)b; }
int main(void) {
  char *s = first();
  char *e = last();
  assert(e - s == 1);
}
