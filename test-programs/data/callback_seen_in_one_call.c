// expect: not-proved
// options: --check bounds
// A callback is unseen in one call, and does nothing in another.
static int tab[8]; static unsigned n;
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }
static void quiet(void) {}
static int probe(unsigned k, void (*tell)(void)) { unsigned old = n; n = k; tell(); int r = tab[n]; n = old; return r; }  // not proved
int first(void (*tell)(void)) { return probe(0, tell); }
int any(unsigned k) { return probe(k, quiet); }
