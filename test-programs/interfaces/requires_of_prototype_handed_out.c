// expect: not-proved
// `raise` calls `send(2)`.
#include <signal.h>
/*@ requires n > 100; */
void send(int n);
int main(void) {
  send(101);
  signal(SIGINT, send);
  raise(SIGINT);
}
