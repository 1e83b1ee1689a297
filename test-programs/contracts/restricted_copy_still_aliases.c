// expect: not-proved
void both(int *restrict a, int **slot) {
  *slot = a, *a = 1, **slot = 2;
  assert(*a == 1);
}
