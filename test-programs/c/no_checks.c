// expect: proved
// warns: no-checks
int main(void) {
  int j = 1;
  for (int i = 0; i < 10; i++) j += 3;
  return j;
}
