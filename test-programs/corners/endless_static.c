// expect: not-stuck
#include <assert.h>
void work(void); static int running=1; int main(void){while(running){work();}}
