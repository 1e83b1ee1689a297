// expect: proved
// options: --check bounds
// assumes: signed-overflow
// slot(INT_MIN) overflows, and then reads `t[-8]`.
int t[10];
int slot(int hash) { if (hash < 0) hash = -hash; return t[hash % 10]; }
