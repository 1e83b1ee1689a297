// expect: not-proved
#include <stdio.h>
int main(void) {
  char *text;
  size_t size;
  FILE *stream = open_memstream(&text, &size);
  size = 0;
  fputc('a', stream);
  fflush(stream);
  assert(size == 0);
}
