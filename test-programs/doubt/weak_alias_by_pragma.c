// expect: not-proved
#include <assert.h>
static int g; static void impl(void){g=1;}
#pragma weak api=impl
void api(void);
int main(void){ api(); assert(g==0); }
