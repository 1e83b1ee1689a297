// expect: stuck
int nondet(void);
int main(void) {
  int bits = 0;
  for (int value = nondet(); value != 0; value >>= 1) bits++;
  return bits;
}
