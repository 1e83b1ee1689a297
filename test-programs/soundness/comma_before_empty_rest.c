// expect: not-proved
// gcc keeps the comma where the rest is present but empty, so the count is 1.
#include <assert.h>
#define THIRD(f, a, b, n, ...) n
#define COUNT(f, ...) THIRD(f, ##__VA_ARGS__, 2, 1, 0)
#define LOG(f, ...) COUNT(f, __VA_ARGS__)
int main(void) { assert(LOG("x") == 0); }
