// expect: not-stuck
#include <assert.h>
#include <signal.h>
#include <unistd.h>
static int a[2]; static void h(int s){a[0]=1;} int main(void){signal(SIGALRM,h);ualarm(20000,0);a[0]=0;while(!a[0])usleep(10);}
