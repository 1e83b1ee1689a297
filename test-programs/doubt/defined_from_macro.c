// expect: proved
#include <assert.h>
#define FAST 1
#define HAS_FAST defined(FAST)
#if HAS_FAST
#define STEP 2
#else
#define STEP 1
#endif
int main(void) { assert(STEP == 2); }
