// expect: not-proved
#include <assert.h>
#include <pthread.h>
#include <unistd.h>
static void*w(void*p){usleep(5000);*(int*)p=1;return 0;} int main(void){int x=0;pthread_t t;void*(*f)(void*)=w;pthread_create(&t,0,f,&x);x=0;usleep(100000);assert(x==0);}
