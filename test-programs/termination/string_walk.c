// expect: proved
// options: --check termination
const char *end_of(const char *text) {
  while (*text) text++;
  return text;
}
