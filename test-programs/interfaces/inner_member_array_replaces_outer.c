// expect: violated
// options: --check bounds
// The record lies over the end of `rx`, so its name runs into `d.n`.
#include <string.h>
struct dev { unsigned char rx[8]; int n; } d;
struct rec { char name[4]; char tag; };
int main(void) {
  struct rec *r = (struct rec *)(d.rx + 6);
  memset(r->name, 1, 4);
  return d.n != 0;
}
