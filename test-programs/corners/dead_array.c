// expect: not-violated
#include <assert.h>
int main(void){int*p;{int a[1]={1};p=a;}assert(*p!=1);}
