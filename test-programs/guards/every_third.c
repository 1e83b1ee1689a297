// expect: proved
int main(void) {
  int i = 0, thirds = 0;
  for (; i < 1000000; i++)
    if (i % 3 == 0) thirds++;
  assert(thirds == 333334);
}
