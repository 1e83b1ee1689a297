#include <assert.h>

int main(void) {
  long n = nondet(), i = 0, sum = 0;
  while (i < n) {
    i++;
    sum += i * i;
  }
  assert(6 * sum == i * (i + 1) * (2 * i + 1));
}
