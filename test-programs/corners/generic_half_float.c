// expect: not-violated
#include <assert.h>
struct S{unsigned b:3;}s; int main(void){assert(_Generic(1.0f16,float:1,double:2,default:3)==3);assert(sizeof(1.0i)==16);}
