// expect: not-proved
// options: --check bounds
// An array without elements runs on into the member after it.
#include <signal.h>
static volatile struct { unsigned char z[0]; unsigned b; } st; static int tab[8];
/*@ global invariant a: st.b < 8; */
void x(int k) { st.z[0] = k; }
int get(void) { return tab[st.b]; }  // not proved
