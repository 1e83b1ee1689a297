// expect: not-violated
#include <assert.h>
#include <string.h>
int main(void) { assert(strcmp("a", "c") != -1); }
