// expect: not-proved
/*@ requires *b == 0; */
void set(int *restrict a, int *restrict b) {
  *a = 1;
  //@ assert *b == 0;
}
