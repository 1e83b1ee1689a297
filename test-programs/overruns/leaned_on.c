// expect: unknown
// warns: overrun
#include <assert.h>
int main(void) {
  int a[10];
  for (int i = 0; i <= 10; i++) {
    a[i] = 0;
    assert(i < 10);
  }
}
