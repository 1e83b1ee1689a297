// expect: not-proved
#include <assert.h>
#include <time.h>
struct U{struct tm t;int x;}; int main(void){struct U u;assert((char*)&u.x-(char*)&u==8);}
