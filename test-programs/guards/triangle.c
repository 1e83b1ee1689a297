// expect: proved
// It needs a quadratic equation.
#include <assert.h>
int nondet(void);
int main(void) {
  int n = nondet(), i = 0, sum = 0;
  while (i < n) {
    i++;
    sum += i;
  }
  //@ assert 2 * sum == i * (i + 1);
}
