// expect: proved
// options: --check termination
int pairs(void) {
  int count = 0;
  for (int i = 0; i < 10; i++)
    for (int j = i + 1; j < 10; j++) count ^= j;
  return count;
}
