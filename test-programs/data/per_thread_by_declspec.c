// expect: not-proved
// options: --check bounds --infer
// Each thread has its own position, but they share the limit.
static unsigned cap = 8; int tab[9];
int op(int what) { static __declspec(thread) unsigned pos;
 if (what == 0) { if (pos < cap) pos++; } else if (what == 1) { cap = 1; pos = 0; }
 return tab[cap - pos]; }  // not proved
