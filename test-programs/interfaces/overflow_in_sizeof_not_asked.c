// expect: unknown
// options: --check signed-overflow
// The length of a variable array is worked out, even under `sizeof`.
#include <stdlib.h>
void make(int n) {
  for (int i = 0; i < 2; i++) free(malloc(sizeof(int[n * n])));
}
