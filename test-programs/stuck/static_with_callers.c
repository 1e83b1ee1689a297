// expect: stuck
static int pad(int size) {
  int total = 0;
  for (unsigned char i = 0; i < size; i++) total ^= i;
  return total;
}
int pad_block(const unsigned char *header) { return pad(header[0] * 2); }
