// expect: unknown
// options: --check termination
extern volatile int is_ready;
void await(void) {
  while (!is_ready) {}
}
