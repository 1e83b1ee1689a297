// expect: not-proved
// `fclose` has freed the stream that `f` points to.
#include <stdio.h>
long next_line(char **line, size_t *size, FILE *f) { return getline(line, size, f); }
/*@ requires \valid(f); */
void finish(FILE *f) {
  fclose(f);
  //@ assert \valid(f);
}
