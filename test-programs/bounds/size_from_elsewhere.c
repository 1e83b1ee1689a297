// expect: unknown
// options: --check bounds
extern int table[];
int main(void) {
  int sum = 0;
  for (int i = 0; i < 4; i++) sum |= table[i];
  return sum;
}
