// expect: not-violated
#include <assert.h>
int main(void){char*p="ab";p[0]=1;assert(0);}
