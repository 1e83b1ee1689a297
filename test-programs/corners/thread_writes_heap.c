// expect: not-stuck
#include <assert.h>
#include <pthread.h>
#include <unistd.h>
#include <stdlib.h>
static void*w(void*p){usleep(5000);*(int*)p=1;return 0;} int main(void){int*x=malloc(4);pthread_t t;pthread_create(&t,0,w,x);*x=0;while(!*x)usleep(10);}
