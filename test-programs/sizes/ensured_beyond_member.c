// expect: not-proved
// options: --check bounds
// What is ensured of a whole object must not cut off the runs that start from a member array.
struct rec { char id[4]; char name[12]; };
/*@ assigns \nothing; ensures \result != 0 ==> \valid_read(p + (0 .. n - 1)); */
int readable(const char *p, int n);
int f(void) { struct rec h = {0}; char out[2];
  if (readable(h.id, sizeof h)) out[5] = 1;  // not proved
  return 0; }
