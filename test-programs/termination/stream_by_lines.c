// expect: proved
// options: --check termination
#include <stdio.h>
void f(FILE *file) {
  char line[80];
  while (fgets(line, sizeof line, file)) puts(line);
}
