// expect: unknown
// options: --check termination
#include <stdio.h>
void f(FILE *file) {
  char line[1];
  while (fgets(line, sizeof line, file)) {}
}
