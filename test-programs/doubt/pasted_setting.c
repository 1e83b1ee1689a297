// expect: not-proved
#include <assert.h>
#include "config.h"
#define PLACEHOLDER_1 0,
#define SECOND(ignored, value, ...) value
#define IS_ON(option) IS_ON_1(option)
#define IS_ON_1(value) IS_ON_2(PLACEHOLDER_##value)
#define IS_ON_2(junk) SECOND(junk 1, 0)
int main(void) { assert(!IS_ON(CONFIG_FAST)); }
