// expect: not-proved
#include <assert.h>
int main(void){ assert(_Generic(1?(int*)0:(void*)0,int*:1,void*:2)==2); }
