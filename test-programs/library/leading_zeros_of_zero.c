// expect: not-proved
void count(unsigned x) { assert(__builtin_clz(x) <= 32); }
