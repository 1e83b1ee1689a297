// expect: not-proved
// `q` equals `s.p`, though the argument of `strcpy` is assigned to meanwhile.
#include <assert.h>
#include <string.h>
int main(void) {
  char b[8];
  struct {
    char *p;
  } s = {b};
  char *q = s.p = strcpy(s.p + 1, "x");
  assert(q != s.p);
}
