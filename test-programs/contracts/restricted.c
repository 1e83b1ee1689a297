// expect: proved
void both(int *restrict a, int b[static 1]) {
  *a = 1, *b = 2;
  assert(*a == 1);
  assert(b != 0);
}
