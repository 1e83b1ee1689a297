// expect: proved
static const struct { const char *name; short width; } units[] = {{"byte", 8}, {"word", 16}, {"quad", 64}};
static const unsigned char log2_of[16] = {0, 0, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3};

void test(unsigned unit, unsigned n) {
  int sum = 0;
  for (int i = 0; i < 100; i++) sum += units[unit % 3].width;
  assert(sum % 8 == 0 && log2_of[n & 15] < 4 && units[2].width == 64);
}
