// expect: proved
// options: --check bounds
int nondet(void);
int main(void) {
  int n = nondet(), count = 0;
  if (n < 1 || n > 1000) return 0;
  char text[n];
  text[n - 1] = 0;
  for (char *p = text; *p; p++) count++;
  return count;
}
