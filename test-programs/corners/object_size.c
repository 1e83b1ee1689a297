// expect: not-violated
#include <assert.h>
int main(void){char b[4],*p=b;__builtin_object_size(p++,0);assert(p==b);}
