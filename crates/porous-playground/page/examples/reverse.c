#include <assert.h>

char text[16];

void reverse(void) {
  for (int left = 0, right = 15; left < right; left++, right--) {
    assert(left + right == 15);
    char kept = text[left];
    text[left] = text[right];
    text[right] = kept;
  }
}
