// expect: not-proved
// gcc turns this printf into a call of the program's own puts, even at -O0, so the assertion fails.
#include <assert.h>
#include <stdio.h>
int lines;
int puts(const char *text) { lines++; return 1; }
int main(void) {
  printf("hello\n");
  assert(lines == 0);
}
