// expect: proved
// warns: overrun, no-checks
void use(int *values);
static void zero(int *values, int last) {
  for (int *p = values; p <= values + last; p++) *p = 0;
}
void start(void) {
  int values[8];
  zero(values, 8);
  use(values);
}
