// expect: proved
// options: --check bounds
// Each entry of a local array is a remainder, and is used as an index later.
unsigned nondet(void);
int main(void) {
  unsigned char columns[25], seen[5];
  for (int k = 0; k < 25; k++) columns[k] = k % 5;
  while (nondet()) seen[columns[nondet() % 25]] = 1;
}
