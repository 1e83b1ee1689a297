// What the tests of clauses call. Any name of the library may be the program's own, so this uses few.
#include <sanitizer/asan_interface.h>
#include <stdint.h>
#include <stdio.h>

// More room than this counts as unlimited, and so does that of a pointer into no object.
#define REACH (1 << 16)
#define UNLIMITED ((__int128)1 << 100)

// The first calls of a function are all tested, and then ever fewer.
int porous_samples(unsigned long *calls) {
  unsigned long call = (*calls)++;
  return call % (call / 2000 + 1) == 0;
}

int porous_is_readable(const volatile void *address) {
  return (uintptr_t)address >= REACH && !__asan_region_is_poisoned((void *)address, 1);
}

static int is_in_object(const char *pointer) {
  return porous_is_readable(pointer) || porous_is_readable(pointer - 1);
}

__int128 porous_bytes_from(const char *pointer) {
  const char *end = is_in_object(pointer) ? __asan_region_is_poisoned((void *)pointer, REACH) : 0;
  return end ? end - pointer : UNLIMITED;
}

__int128 porous_bytes_before(const char *pointer) {
  if (!is_in_object(pointer)) return UNLIMITED;
  // Objects start at multiples of 8.
  for (const char *at = (const char *)(((uintptr_t)pointer - 1) & ~7ul); pointer - at < REACH; at -= 8)
    if (!porous_is_readable(at)) return pointer - at - 8;
  return UNLIMITED;
}

// Tells of the first time that each clause holds, and of the first time that it fails.
void porous_observe(int clause, int holds) {
  static unsigned char told[1 << 20];
  if (!(told[clause] & (1 + holds))) fprintf(stderr, "\nclause %s: %d\n", holds ? "holds" : "fails", clause);
  told[clause] |= 1 + holds;
}
