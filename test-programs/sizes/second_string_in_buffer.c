// expect: not-proved
// options: --check bounds
// A contract tells of a string that lies behind a zero which is known.
#include <string.h>
/*@ requires \valid(rec + (0 .. 15)); */ int f(char *rec);
/*@ assigns \nothing; ensures \result != 0 ==> valid_read_string(p); */ int is_text(const char *p);
int f(char *rec) { char out[2]; rec[3] = 0; if (is_text(rec + 4)) out[5] = 1; return rec[0]; }  // not proved
