// expect: violated
#include <assert.h>
#include <stdlib.h>

int main(void) {
  for (int round = 0; round < 2; round++) {
    short row[3];
    int *block = malloc(2 * sizeof *block);
    if (block && round == 1) assert(row[2] != -7 || block[1] != 1234);
  }
}
