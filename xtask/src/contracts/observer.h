/* What the tests of clauses need. */
#ifndef POROUS_OBSERVER
#define POROUS_OBSERVER
void *__asan_region_is_poisoned(void *start, __SIZE_TYPE__ size);

static inline int porous_has(const volatile void *start, __int128 bytes) {
  return bytes <= 0 || (start && !__asan_region_is_poisoned((void *)start, bytes));
}

static inline int porous_is_string(const char *text) {
  while (porous_has(text, 1) && *text) text++;
  return porous_has(text, 1);
}

/* Says each outcome of a clause once. */
#define POROUS_OBSERVE(number, condition)                                                                   \
  {                                                                                                         \
    extern int dprintf(int, const char *, ...);                                                             \
    static char porous_is_told[2];                                                                          \
    int porous_holds = !!(condition);                                                                       \
    if (!porous_is_told[porous_holds]) dprintf(2, "\nclause %s: %d\n", porous_holds ? "holds" : "fails", number); \
    porous_is_told[porous_holds] = 1;                                                                       \
  }
#endif
