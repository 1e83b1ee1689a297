// expect: violated
// options: --check bounds
static char samples[300000000];
int main(void) {
  for (long i = 0; i <= 300000000; i++) samples[i] = 1;
}
