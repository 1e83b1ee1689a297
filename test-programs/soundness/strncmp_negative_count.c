// expect: not-stuck
// The count becomes SIZE_MAX, the strings differ, and the loop runs no round.
#include <string.h>
int main(void) { int n = -1, k = 0; while (strncmp("a", "b", n) == 0) k = 0; }
