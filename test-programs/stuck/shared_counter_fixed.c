// expect: not-stuck
int main(void) {
  int cells = 0;
  for (int i = 0; i < 10; i++)
    for (int j = 0; j < 3; j++) cells++;
  return cells;
}
