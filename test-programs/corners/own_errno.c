// expect: not-proved
#include <assert.h>
extern int errno;
int close(int);
int main(void) { errno = 0; close(-1); assert(errno == 0); }
