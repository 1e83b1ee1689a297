// expect: stuck
int count_letters(const char *text) {
  int i = 0, letters = 0;
  while (text[i]) {
    if (text[i] == ' ') continue;
    letters++;
    i++;
  }
  return letters;
}
