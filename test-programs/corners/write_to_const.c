// expect: not-violated
#include <assert.h>
int main(void){const int x=1;*(int*)&x=2;assert(x==1);}
