// expect: not-proved
// options: --check bounds --data-model ilp32
// `%llu` takes 64 bits, so half of what it prints is not the argument.
#include <stdio.h>
void show(unsigned x) { char digit[2]; sprintf(digit, "%llu", x % 10); }  // not proved
