// expect: not-proved
// options: --check bounds
// A contract lists the static, and its function may wait.
static int tab[8]; static unsigned n;
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }
static volatile int busy; static int ticks;
void tick(void) { ticks++; busy = 0; }
//@ assigns n;
static void put(unsigned k) { while (busy) {} n = k; }
int at(unsigned k) { put(k); int r = tab[n]; n = 0; return r; }  // not proved
