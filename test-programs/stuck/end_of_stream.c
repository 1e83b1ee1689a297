// expect: stuck
#include <stdio.h>
void skip_comment(FILE *file) {
  while (getc(file) != '}') {}
}
