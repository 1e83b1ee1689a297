// expect: proved
// options: --check bounds --without-engine polyhedra --without-engine pdr
// The count is the lesser of what is wanted and what is left, and the cursor moves in step with the counter.
#include <stddef.h>
/*@ requires \valid(out + (0 .. size - 1)); requires used <= size; */
size_t pad(char *out, size_t size, size_t used, size_t wanted) {
  size_t count = size - used;
  if (wanted < count) count = wanted;
  for (size_t i = 0; i < count; i++) out[used++] = ' ';
  return used;
}
