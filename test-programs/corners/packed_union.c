// expect: not-violated
#include <assert.h>
union V{struct __attribute__((packed)){char c;short x;}s;unsigned char b[4];}; int main(void){union V v={.b={0}};v.s.x=7;assert(v.b[1]==7);}
