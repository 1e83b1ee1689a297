// expect: violated
// options: --check bounds
static void mark(int grid[][2]) { grid[0][2] = 1; }
int main(void) {
  int grid[2][2];
  mark(grid);
}
