// expect: stuck
int main(void) {
  int i, cells = 0;
  for (i = 0; i < 10; i++)
    for (i = 0; i < 3; i++) cells++;
  return cells;
}
