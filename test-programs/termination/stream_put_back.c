// expect: not-proved
// options: --check termination
#include <stdio.h>
void peek(FILE *file) {
  for (int letter; (letter = getc(file)) != EOF;) ungetc(letter, file);
}
