// expect: proved
// A bit-field that the initialiser leaves out is zero, though the bits beside it are any.
#include <assert.h>
struct flags { unsigned char on : 1, mode : 2; int n; };
static int mode_of(const struct flags *f) { return f->mode; }
int main(void) {
  struct flags f = {1};
  assert(mode_of(&f) == 0 && f.on == 1);
}
