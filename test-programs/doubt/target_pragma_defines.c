// expect: not-proved
#include <assert.h>
#include <pthread.h>
#pragma GCC target("avx2")
int main(void) {
    int lanes = 4;
#ifdef __AVX2__
    lanes = 8;
#endif
    assert(lanes == 4);
}
