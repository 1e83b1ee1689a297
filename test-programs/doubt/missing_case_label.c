// expect: not-proved
#include <assert.h>
#include "classes.h"
static int class_of(int c) { switch (c) { case ' ': return 1; CASE_DIGITS: return 2; default: return 0; } }
int main(void) { assert(class_of('5') == 0); }
