// expect: not-proved
#include <assert.h>
struct __attribute__((packed)) U{char c;int x;}; int main(void){struct U u={1,2};assert((char*)&u.x-(char*)&u==4);}
