// expect: not-proved
#include <assert.h>
void reach_error(void){__builtin_abort();} int main(void){void(*f)(void)=reach_error;f();}
