// expect: not-proved
#include <assert.h>
struct P{int x,y;}; struct Q{struct P a;}; int main(void){struct P t={1,2};struct Q q={.a=t,.a.x=5};assert(q.a.y==2);}
