// expect: not-proved
#include <assert.h>
#include <pthread.h>
static void*w(void*p){assert(p); return 0;}
int main(void){ pthread_t t; int x=1; assert(x); pthread_create(&t,0,w,0); pthread_join(t,0); }
