// expect: not-violated
#include <assert.h>
typedef int V __attribute__((vector_size(16)));
int main(void) {
  _Alignas(16) int a[4] = {1, 1, 1, 1};
  *(V *)a = (V){2, 2, 2, 2};
  assert(a[3] == 2);
}
