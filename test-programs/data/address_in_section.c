// expect: not-proved
// options: --check bounds
// A first value in a section of its own holds an address.
#include <stdio.h>
static unsigned n; static int tab[8];
void next(void) { if (n < 7) n++; }
int get(void) { return tab[n]; }  // not proved
static struct { unsigned long addr, len; } desc __attribute__((section(".dma"))) = { (unsigned long)&n, 4 };
void seek(unsigned k) { *(unsigned *)desc.addr = k; }
