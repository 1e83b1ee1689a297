// expect: not-proved
#include <assert.h>
#include "h.h"
#define X(n) #n,
static const char *names[]={COLORS(X)};
int main(void){ assert(sizeof names/sizeof *names==1); }
