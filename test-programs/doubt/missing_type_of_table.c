// expect: not-proved
#include <assert.h>
#include "options.h"
static int verbose;
static option_t option = {"v", &verbose};
int main(void) { *option.flag = 1; assert(verbose == 0); }
