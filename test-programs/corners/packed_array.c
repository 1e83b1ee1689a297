// expect: not-violated
#include <assert.h>
struct __attribute__((packed)) U{char c;int x;}; int main(void){struct U u[2];assert((char*)&u[1]-(char*)&u[0]==5);}
