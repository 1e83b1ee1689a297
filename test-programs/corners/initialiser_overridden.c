// expect: not-proved
#include <assert.h>
struct P{int x,y;}; struct Q{struct P a,b;}; int main(void){struct Q q={.b.y=1,.a={1,2},{3}};assert(q.b.y==1);}
