// expect: not-proved
// The function that cannot be read calls `send(0)`.
/*@ requires n > 0; */
void send(int n);
static void done(int *p) { (void)p; }
static void f(void) {
  int k __attribute__((cleanup(done))) = 0;
  send(0);
}
int main(void) {
  send(1);
  f();
}
