// expect: not-proved
struct hooks { int (*step)(int); };
void install(struct hooks *hooks);
static int twice(int x) { x++; assert(x % 2 == 1); return x + 1; }

int main(void) {
  struct hooks hooks = {twice};
  hooks.step(0);
  install(&hooks);
}
