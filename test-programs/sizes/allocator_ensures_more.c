// expect: not-proved
// options: --check bounds
// A block may be larger than `alloc_size` says.
/*@ assigns \nothing; ensures \valid(\result + (0 .. 63)); */
__attribute__((alloc_size(1))) char *take(unsigned long bytes);
int use(void) {
  char two[2] = {0}, *block = take(8);
  return block ? two[block[0] & 7] : 0;  // not proved
}
