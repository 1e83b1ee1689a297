// expect: not-proved
// An array under `\old` has its old contents.
#include <assert.h>
int cnt[2];
/*@ assigns cnt[0]; ensures cnt[0] == \old(cnt)[0] + 1; */
void tick(void);
int main(void){ tick(); assert(cnt[0] == 77); }  // not proved
