// expect: not-stuck
#include <assert.h>
#include <stdlib.h>
static void die(void){exit(1);} void work(void); static int dbg=0; int main(void){for(;;){work();if(dbg)break;}}
