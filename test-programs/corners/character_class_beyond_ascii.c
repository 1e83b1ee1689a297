// expect: unknown
#include <ctype.h>
int main(void) {
  int c = 233;
  assert(!isalpha(c));
}
