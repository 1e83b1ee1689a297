// expect: not-proved
#include <assert.h>
#include <time.h>
void shift(struct tm *shared, time_t later) {
  int seconds = shared->tm_sec;
  localtime(&later);
  assert(shared->tm_sec == seconds);
}
