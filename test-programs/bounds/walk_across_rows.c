// expect: proved
// options: --check bounds
int grid[3][4];
int main(void) {
  for (int *cell = &grid[0][0]; cell < &grid[0][0] + 12; cell++) *cell = 1;
}
