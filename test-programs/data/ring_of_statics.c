// expect: proved
// options: --check bounds
// Every function keeps `at` a multiple of 4 below 64, so a whole word always fits.
static unsigned char words[64];
static unsigned at;

void put(unsigned word) {
  for (int i = 0; i < 4; i++) words[at + i] = word >> 8 * i;
  at = (at + 4) % 64;
}

void rewind_words(void) { at = 0; }
