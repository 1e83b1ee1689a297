// expect: not-proved
#include <assert.h>
extern int w __attribute__((weak)); extern void wf(void) __attribute__((weak)); int main(void){assert(wf!=0);}
