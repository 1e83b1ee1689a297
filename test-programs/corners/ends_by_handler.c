// expect: not-stuck
#include <assert.h>
#include <signal.h>
#include <unistd.h>
#include <stdlib.h>
static void h(int x){_exit(0);} int main(void){int go=1;signal(SIGALRM,h);ualarm(20000,0);while(go)pause();}
