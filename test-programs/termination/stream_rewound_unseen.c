// expect: unknown
// options: --check termination
#include <stdio.h>
void handle(FILE *file);
void f(FILE *file) {
  while (fgetc(file) != EOF) handle(file);
}
