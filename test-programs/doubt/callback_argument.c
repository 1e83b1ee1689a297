// expect: not-violated
#include <assert.h>
#include <signal.h>
static void h(int s){int n=s; assert(n==SIGINT);}
int main(void){ signal(SIGINT,h); raise(SIGINT); }
