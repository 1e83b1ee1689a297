// expect: violated
/*@ requires n > 0; */
static int half(int n) { return n / 2; }
int main(void) {
  for (int i = 3; i >= 0; i--) half(i);
}
