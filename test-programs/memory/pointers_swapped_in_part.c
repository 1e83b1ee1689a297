// expect: not-proved
// The first byte of each pointer stays behind, so neither is whole.
#include <assert.h>

static void swap(char *one, char *other, unsigned size) {
  for (unsigned i = 1; i < size; i++) {
    char kept = one[i];
    one[i] = other[i];
    other[i] = kept;
  }
}

int main(void) {
  int values[2] = {1, 2}, *table[2] = {&values[0], &values[1]};
  swap((char *)&table[0], (char *)&table[1], sizeof table[0]);
  assert(*table[0] == 2 && *table[1] == 1);
}
