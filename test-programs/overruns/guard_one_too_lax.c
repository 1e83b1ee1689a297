// expect: proved
// warns: overrun, no-checks
void use(char *text);
void copy(const char *from, int length) {
  char text[64];
  if (length > 64) return;
  for (int i = 0; i <= length; i++) text[i] = from[i];
  use(text);
}
