// expect: not-stuck
#include <assert.h>
#include <signal.h>
int main(void){int n=1;while(n){raise(15);n|=1;}}
