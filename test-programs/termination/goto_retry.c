// expect: proved
// options: --check termination
// rounds: 5 - (long long)tries > 1 ? 5 - (long long)tries : 1; 5
int attempt(void);
void retry(void) {
  int tries = 0;
again:
  if (attempt() < 0 && ++tries < 5) goto again;
}
