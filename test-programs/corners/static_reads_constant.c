// expect: not-violated
#include <assert.h>
static const int t[]={1,2}; int y=t[1]; int main(void){assert(y==2);}
