// expect: not-proved
// options: --check bounds
// The system calls back through a table that another file defines.
#include <stdio.h>
#include <argp.h>
unsigned n; static int tab[8]; extern struct argp parser;
int main(int c, char **v) { if (n < 7) n++; argp_parse(&parser, c, v, 0, 0, 0);
 return tab[n]; }  // not proved
