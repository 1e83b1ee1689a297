// expect: not-proved
#include <assert.h>
#include "nope.h"
TEST(a,b){int x=1;assert(x==0);}
TEST(a,c){int x=1;assert(x==0);}
