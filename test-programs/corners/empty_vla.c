// expect: not-violated
#include <assert.h>
int nondet(void); int main(void){int n=nondet();int a[n];assert(n>0);}
