// expect: not-stuck
#include <assert.h>
#include <unistd.h>
int main(void){int n=1;while(n){execl("/bin/true","true",(char*)0);}}
