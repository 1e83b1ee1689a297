// expect: violated
//@ requires low <= high;
int nondet_between(int low, int high);
int main(void) { return nondet_between(5, 1); }
