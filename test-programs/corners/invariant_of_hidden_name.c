// expect: proved
// invariant: i <= 4
int main(void) {
  int x = 0;
  {
    enum { x = 4 };
    int i = 0;
    while (i < x) i++;
    assert(i == 4);
  }
}
