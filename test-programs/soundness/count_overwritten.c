// expect: not-proved
// `read` may give 4 and store 0 in `wanted`, which was its count.
#include <assert.h>
#include <unistd.h>
int main(void) {
  unsigned wanted = 4;
  long got = read(0, &wanted, wanted);
  assert(got <= (long)wanted);
}
