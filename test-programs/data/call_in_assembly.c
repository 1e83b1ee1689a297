// expect: not-proved
// options: --check bounds
// Assembly may call a function of another file.
#include <stdio.h>
unsigned n; static int tab[8];
int main(void) { int c; while ((c = getchar()) >= 0) { if (n < 7) n++; __asm__ volatile("call other" ::: "memory");
 putchar(tab[n]); } }  // not proved
