// expect: proved
#include <assert.h>
#include <stdio.h>
#include <string.h>

void keep(int n) {
  int from[3] = {n, n, n}, to[3];
  assert(memcpy(to, from, sizeof to) == to);
  int c = getchar();
  assert(from[1] == n && c >= EOF && c <= 255);
}
