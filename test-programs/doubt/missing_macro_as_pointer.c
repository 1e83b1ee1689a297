// expect: not-proved
#include <assert.h>
#include "h.h"
static struct{int n;} ctx;
int main(void){ CUR->n++; assert(ctx.n==0); }
