// expect: violated
static int twice(int x) { assert(x % 2 == 0); return x + 2; }
static int thrice(int x) { return x + 3; }
static int (*const steps[])(int) = {twice, thrice};

int main(void) {
  int x = 0;
  while (nondet_int()) x = steps[nondet_uint() % 2](x);
  assert(x % 2 == 0);
}
