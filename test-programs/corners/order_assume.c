// expect: not-proved
#include <assert.h>
int nondet(void); void __VERIFIER_assume(int); int x; int a(void){__VERIFIER_assume(x>0);return 0;} int b(void){assert(x>0);return 0;} void h(int,int); int main(void){x=nondet();h(a(),b());}
