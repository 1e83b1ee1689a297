// expect: proved
void show(int *);

void test(int *given) {
  int own[2];
  show(own);
  own[1] = 3;
  *given = 4;
  assert(own[1] == 3);
}
