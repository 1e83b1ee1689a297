/* Writes what the table lists for one visit of a site. */
static void *porous_write(void *object, unsigned site, unsigned long long visit, int slot) {
  for (const struct porous_store *store = porous_stores; store->bytes; store++)
    if (store->site == site && store->visit == visit && store->slot == slot)
      __builtin_memcpy((void *)((unsigned long long)object + store->offset), &store->value, store->bytes);
  return object;
}
static void *porous_fill(void *object, unsigned long long bytes, unsigned site) {
  return porous_write(__builtin_memset(object, 0, bytes), site, porous_visits[site]++, POROUS_CONTENTS);
}
/* Zeros, with room on both sides. They take no memory until they are written. */
static void *porous_map(unsigned long long middle) {
  extern void *porous_mmap(void *, unsigned long, int, int, int, long) __asm__(POROUS_SYMBOL("mmap64"));
  enum { porous_read_write = 3, porous_private_unreserved = 0x4022 };
  char *start = middle ? (char *)middle - POROUS_RADIUS : 0;
  char *mapped = porous_mmap(start, 2 * POROUS_RADIUS + 4096, porous_read_write, porous_private_unreserved, -1, 0);
  if (mapped == (char *)-1 || (start && mapped != start)) __builtin_trap();
  return mapped + POROUS_RADIUS;
}
static long long porous_any_pointer(void) {
  static void *zeros;
  return (long long)(zeros ? zeros : (zeros = porous_map(0)));
}
static long long porous_value(unsigned site, long long unlisted) {
  return *(long long *)porous_write(&unlisted, site, 0, POROUS_CONTENTS);
}
static long long porous_call(unsigned site, long long unlisted, void **arguments) {
  extern int *porous_errno(void) __asm__(POROUS_SYMBOL("__errno_location"));
  unsigned long long visit = porous_visits[site]++;
  for (int slot = 0; slot < POROUS_ARGUMENTS; slot++) porous_write(arguments[slot], site, visit, slot);
  porous_write(porous_errno(), site, visit, POROUS_ERRNO);
  return *(long long *)porous_write(&unlisted, site, visit, POROUS_CONTENTS);
}
/* The result of an allocation is listed if it fails. */
static void *porous_allocate(unsigned long long count, unsigned long long size) {
  extern void *porous_zeros(unsigned long, unsigned long) __asm__(POROUS_SYMBOL("calloc"));
  unsigned long long visit = porous_visits[POROUS_HEAP]++;
  char fails = 0;
  porous_write(&fails, POROUS_HEAP, visit, POROUS_ERRNO);
  return fails ? 0 : porous_write(porous_zeros(count, size), POROUS_HEAP, visit, POROUS_CONTENTS);
}
void *porous_heap_block(unsigned long size) __asm__(POROUS_SYMBOL("porous_malloc"));
void *porous_heap_block(unsigned long size) { return porous_allocate(1, size); }
void *porous_heap_zeros(unsigned long count, unsigned long size) __asm__(POROUS_SYMBOL("porous_calloc"));
void *porous_heap_zeros(unsigned long count, unsigned long size) { return porous_allocate(count, size); }
/* The run does not depend on what a moved block holds. */
void *porous_heap_move(void *block, unsigned long size) __asm__(POROUS_SYMBOL("porous_realloc"));
void *porous_heap_move(void *block, unsigned long size) { return porous_allocate(1, size); }
void porous_heap_free(void *block) __asm__(POROUS_SYMBOL("porous_free"));
void porous_heap_free(void *block) {}
