// expect: proved
// warns: overrun, no-checks
static int counts[20];
void reset(void) {
  for (unsigned i = 0; i < sizeof counts; i++) counts[i] = 0;
}
