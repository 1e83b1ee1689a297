// expect: violated
// Assigning the whole struct overwrites the field that was zero.
#include <assert.h>

struct pair { int a, b; };
int main(void) {
  struct pair s = {0, 0}, t = {0, 0};
  for (int i = 0; i < 4; i++) {
    s.a++;
    t = s;
  }
  assert(t.a == 0);
  return 0;
}
