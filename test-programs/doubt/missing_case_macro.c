// expect: not-violated
#include <assert.h>
#include "names.h"
static int number(int x) { switch (x) { case 1: return 1; NAME_CASE(5); default: return 0; } }
int main(void) { assert(number(5) == 2); }
