// expect: not-stuck
int count_letters(const char *text) {
  int letters = 0;
  for (int i = 0; text[i]; i++) {
    if (text[i] == ' ') continue;
    letters++;
  }
  return letters;
}
