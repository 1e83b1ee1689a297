// expect: not-stuck
// Each round copies a volatile struct afresh, and the loop ends once the device sets `ready`.
struct status { int ready; int code; };
volatile struct status device;
int main(void) {
  struct status now;
  do { now = device; } while (!now.ready);
  return 0;
}
