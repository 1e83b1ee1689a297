// expect: not-stuck
#include <assert.h>
#include <pthread.h>
#include <unistd.h>
static void*w(void*p){int run=1; while(run){sleep(1);} return 0;}
int main(void){ pthread_t t; pthread_create(&t,0,w,0); pthread_cancel(t); pthread_join(t,0); }
