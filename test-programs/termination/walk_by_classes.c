// expect: proved
// options: --check termination
extern const unsigned char classes[256];
const char *skip_blanks(const char *text) {
  while (classes[(unsigned char)*text] & 8) text++;
  return text;
}
