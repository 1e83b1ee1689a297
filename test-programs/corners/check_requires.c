// expect: violated
#include <assert.h>
/*@ check requires x>0; */ int f(int x){return x;} int main(void){f(-1);}
