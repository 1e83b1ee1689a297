// expect: proved
// options: --check termination --without-engine running
// rounds: left > 0 ? left : 0; 3
// `fill` writes through a pointer, but runs nothing that could call `reset`.
static int left = 3;
void reset(void) { left = 3; }
static void fill(char *to, int depth) {
  *to = 0;
  if (depth > 0) fill(to, depth - 1);
}
int main(void) {
  char byte;
  while (left-- > 0) fill(&byte, 2);
}
