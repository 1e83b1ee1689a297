// expect: not-proved
#include <assert.h>
struct __attribute__((packed)) U{char c;int x;}; int main(void){struct U u={1,2};int n=0;for(char*p=(char*)&u;p<(char*)(&u+1);p++)n++;assert(n==8);}
