// expect: violated
// options: --assertion ENSURE:2
#define ENSURE(message, condition) ((void)0)
int main(void) {
  int n = 3;
  ENSURE("n is small", n < 3);
}
