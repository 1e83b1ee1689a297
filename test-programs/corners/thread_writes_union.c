// expect: not-stuck
#include <assert.h>
#include <signal.h>
#include <unistd.h>
static union{int k;char c;}s; static void h(int x){s.k=1;} int main(void){signal(SIGALRM,h);ualarm(20000,0);s.k=0;while(!s.k)usleep(10);}
