// expect: proved
// options: --check termination
// rounds: 10; 10
int digits(unsigned number) {
  int count = 0;
  for (; number; number /= 10) count ^= 1;
  return count;
}
