// expect: proved
#include <assert.h>
#include <limits.h>
#ifndef PATH_MAX
#define PATH_MAX 255
#endif
int main(void) {
  int length = 0;
  while (length < PATH_MAX) length++;
  assert(length > 255);
}
