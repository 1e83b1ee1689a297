// expect: proved
#include <assert.h>
char *f(a) char *a; {return a;} int main(void){int x=1;assert(x);}
