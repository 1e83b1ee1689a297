// expect: proved
// options: --check termination
// rounds: 111; 111
int main(void) {
  for (int n = 27; n != 1;) n = n % 2 ? 3 * n + 1 : n / 2;
}
