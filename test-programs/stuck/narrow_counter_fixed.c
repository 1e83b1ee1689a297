// expect: not-stuck
void fill(char *bytes) {
  for (unsigned short i = 0; i < 300; i++) bytes[i] = 0;
}
