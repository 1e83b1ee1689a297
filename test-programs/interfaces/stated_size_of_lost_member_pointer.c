// expect: not-proved
// options: --check bounds
// The result of `fgets` points into a member, which has less room than `fill` asks for.
#include <stdio.h>
struct S { char name[4]; int id, more; } s;
/*@ requires \valid(p + (0 .. 7)); */
static void fill(char *p) { for (int i = 0; i < 8; i++) p[i] = 1; }
int main(void) {
  char *line = fgets(s.name, sizeof s.name, stdin);
  if (line) fill(line);
  return s.id != 0;
}
