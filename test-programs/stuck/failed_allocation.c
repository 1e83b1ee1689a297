// expect: stuck
#include <stdlib.h>
int copy_all(int count) {
  char *scratch = malloc(64);
  int chunk = scratch ? 64 : 0;
  for (int done = 0; done < count; done += chunk) {}
  return 0;
}
