// expect: not-stuck
// The first entry has a length, so the loop ends at once.
struct entry { int length; int kind; };
static const struct entry table[2] = { [0] = (struct entry){ __builtin_LINE(), 1 } };
int main(void) {
  while (table[0].length == 0) {}
}
