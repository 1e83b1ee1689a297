// expect: unknown
// options: --check bounds
#include <stdio.h>
int main(void) {
  char word[8];
  return scanf("%s", word);
}
