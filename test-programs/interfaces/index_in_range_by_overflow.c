// expect: proved
// options: --check bounds
// assumes: signed-overflow
// slot(65535, 65533) overflows `int`, and the remainder is then negative.
int t[100];
int slot(unsigned short a, unsigned short b) { return t[(a * b) % 100]; }
