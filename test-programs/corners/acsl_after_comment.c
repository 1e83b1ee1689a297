// expect: violated
#include <assert.h>
int main(void){int x=1; /*@ // note
assert x==0; */ }
