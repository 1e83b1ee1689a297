// expect: not-proved
// The length of `name` is not known here, so neither is the size of the struct.
#include <assert.h>
struct entry { char name[sizeof(long double)]; int id; };
struct tail { int id; char name[(int)8.5]; };
int main(void) {
  assert(sizeof(struct tail) == sizeof(int));
}
