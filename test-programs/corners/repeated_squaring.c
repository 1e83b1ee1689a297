// expect: not-proved
// options: --integers math
#include <assert.h>
int main(void){int y=1;for(int i=0;i<100;i++)y*=y+1;assert(y==7);}
