// expect: proved
int main(void) {
  int rows = nondet(), columns = nondet(), cells = 0;
  assume(rows >= 0 && columns >= 0);
  for (int row = 0; row < rows; row++)
    for (int column = 0; column < columns; column++) cells++;
  assert(cells == rows * columns);
}
