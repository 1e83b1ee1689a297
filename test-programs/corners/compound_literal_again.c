// expect: not-violated
#include <assert.h>
struct P{int a,b;}; int main(void){struct P*p=0;int j=0;again:p=&(struct P){j?p->b:1,2};if(++j<2)goto again;assert(p->a==2);}
