// expect: violated
// options: --check bounds
static int samples[5000000];
int main(void) {
  unsigned sum = 0;
  for (long i = 0; i <= 5000000; i++) sum += samples[i];
  return sum == 1;
}
