/* Runs `one_case` on many random inputs, less those whose numbers are the arguments. Every buffer has just the size that is said. */
#include <sanitizer/common_interface_defs.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void one_case(void);
static unsigned long long state;
static int current, count_of_blocks;
static void *blocks[4096];

static unsigned below(unsigned limit) {
  state = state * 6364136223846793005ull + 1442695040888963407ull;
  return (unsigned)(state >> 33) % limit;
}

static void *block(size_t size) {
  unsigned char *bytes = malloc(size ? size : 8);
  for (size_t i = 0; i < size; i++) bytes[i] = below(256);
  blocks[count_of_blocks++] = bytes;
  return size ? bytes : bytes + 8;
}

static void tell_case(void) { fprintf(stderr, "\ncase %d\n", current); }

int main(int argc, char **argv) {
  __sanitizer_set_death_callback(tell_case);
  for (current = 0; current < CASES; current++) {
    int is_left_out = 0;
    for (int i = 1; i < argc; i++) is_left_out |= atoi(argv[i]) == current;
    state = current * 0x9e3779b97f4a7c15ull;
    if (!is_left_out) one_case();
    while (count_of_blocks) free(blocks[--count_of_blocks]);
  }
}
