// expect: proved
void count(unsigned x) {
  assert(__builtin_popcount(x) <= 32 && __builtin_popcountll(0xf0f0000000000001ull) == 9 && __builtin_parity(7) == 1);
  assert(__builtin_ffs(0) == 0 && __builtin_ffs(-8) == 4 && __builtin_ctzl(1ul << 40) == 40);
  if (x >= 256) assert(__builtin_clz(x) <= 23);
  if (x % 2 == 1) assert(__builtin_ctz(x) == 0);
}
