// expect: stuck
void fill(char *bytes) {
  for (unsigned char i = 0; i < 300; i++) bytes[i] = 0;
}
