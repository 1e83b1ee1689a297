// expect: proved
#include <assert.h>
int nondet(void); int main(void){int x=nondet(); /*@ admit x>0; */ /*@ assert x>0; */ }
