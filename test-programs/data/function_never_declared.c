// expect: not-proved
// options: --check bounds --compiler none
// A function that nothing declares may be the program's own.
#include <stdio.h>
#include <unistd.h>
unsigned n; static int tab[8];
int main(void) { int c; while ((c = getchar()) >= 0) { if (n < 7) n++; read_config();
 putchar(tab[n]); } }  // not proved
