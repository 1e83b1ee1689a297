// expect: not-stuck
int main(void) {
  int total = 0;
  for (int i = 0; i < 1000000; i++) total += 3;
  for (int j = 0; j != total; j += 3) {}
}
