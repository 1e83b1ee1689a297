// expect: not-stuck
#include <stdio.h>
void skip_comment(FILE *file) {
  for (int letter = 0; letter != '}' && letter != EOF;) letter = getc(file);
}
