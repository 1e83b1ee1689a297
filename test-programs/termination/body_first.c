// expect: proved
// options: --check termination
// rounds: 10 - (long long)i > 1 ? 10 - (long long)i : 1; 10
void ten(void) {
  int i = 0;
  do i++; while (i < 10);
}
