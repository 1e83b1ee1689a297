// expect: violated
// options: --check bounds
// The element is within the object, but not within its row.
int grid[3][4];
int main(void) {
  for (int x = 0; x <= 4; x++) grid[0][x] = 1;
}
