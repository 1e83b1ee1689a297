// expect: not-proved
void wipe(long *word, unsigned char *byte) {
  *word = 8;
  *byte = 0;
  assert(*word == 8);
}
