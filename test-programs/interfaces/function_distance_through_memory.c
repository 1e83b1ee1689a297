// expect: not-proved
// The made-up addresses of functions say nothing of their distance, also after they were kept in memory.
#include <assert.h>
int first(int x) { return x + 1; }
int after(int x) { return x + 2; }
int main(void) {
  char *ends[2];
  ends[0] = (char *)first;
  ends[1] = (char *)after;
  assert(ends[1] - ends[0] == 1);
}
