// expect: not-proved
// options: --check bounds
// The result may be null, and has no distance then.
/*@ assigns \nothing; ensures \result == \null || \valid_read(\result + (0 .. end - \result - 1)); */ char *find(char *from, char *end);
int f(void) { char b[9] = {0}, out[2] = {0}; char *s = find(b, b + 9); int k = s ? 1 : 7; return out[k]; }  // not proved
