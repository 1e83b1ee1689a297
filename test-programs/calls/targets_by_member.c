// expect: proved
// options: --without-engine running
// Only `open_port` is ever stored in an `open`, so the call leaves `closed` alone.
#include <assert.h>
struct driver { void (*open)(void); void (*close)(void); };
static int opened, closed;
static void open_port(void) { opened = 1; }
static void close_port(void) { closed = 1; }
static struct driver drivers[4];
int nondet(void);
int main(void) {
  int slot = nondet() & 3;
  drivers[slot].open = open_port;
  drivers[slot].close = close_port;
  drivers[nondet() & 3].open();
  assert(opened && !closed);
}
