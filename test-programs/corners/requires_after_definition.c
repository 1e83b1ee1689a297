// expect: violated
#include <assert.h>
int f(int x){return x;} /*@ requires x>0; */ int f(int x); int main(void){f(-1);}
