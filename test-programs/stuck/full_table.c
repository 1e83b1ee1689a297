// expect: stuck
int main(void) {
  int used[64], slot = 5;
  for (int i = 0; i < 64; i++) used[i] = 1;
  while (used[slot]) slot = (slot + 1) % 64;
}
