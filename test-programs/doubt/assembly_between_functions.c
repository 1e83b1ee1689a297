// expect: not-proved
#include <assert.h>
static int ticks;
void tick(void);
__asm__("tick: incl ticks(%rip); ret");
int main(void) { tick(); assert(ticks == 0); }
