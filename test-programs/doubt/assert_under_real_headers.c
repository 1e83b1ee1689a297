// expect: violated
#define NDEBUG
#include <pthread.h>
#include <ctype.h>
#include <assert.h>
int main(void) { assert(isdigit('x')); }
