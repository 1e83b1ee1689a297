// expect: not-proved
// options: --check bounds
// A callee may learn of more room than a member array has.
struct rec { char id[4]; char name[12]; };
/*@ assigns \nothing; ensures \result != 0 ==> \valid_read(p + (0 .. n - 1)); */
int readable(const char *p, int n);
static int is_record(const char *p) { if (!readable(p, sizeof(struct rec))) return 0; return 1; }
int f(void) { struct rec h = {0}; char out[2];
  if (is_record(h.id)) out[5] = 1;  // not proved
  return 0; }
