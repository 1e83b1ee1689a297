// expect: not-proved
// options: --check termination
static int left = 3;
void reset(void) { left = 3; }
void notify(void);
static void fill(int depth) {
  if (depth > 0) fill(depth - 1);
  else notify();
}
int main(void) {
  while (left-- > 0) fill(2);
}
