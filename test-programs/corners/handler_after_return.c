// expect: not-violated
#include <assert.h>
int nondet(void);
void die(const char *);
static void demand(int holds) { if (holds) return; die("no"); }
int main(void) { int n = nondet(); demand(n > 0); assert(n > 0); }
