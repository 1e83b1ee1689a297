// expect: unknown
// options: --check termination
// warns: overrun
static void clear(int *cells, int index) { cells[index] = 0; }
int main(void) {
  int cells[10];
  for (int i = 0; i <= 10; i++) clear(cells, i);
  for (int i = 0; i < 10; i++) cells[i] = i;
}
