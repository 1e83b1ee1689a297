// expect: stuck
int slot_after(unsigned slot) {
  int steps = 0;
  for (unsigned at = slot & 15; at != 16; at = (at + 1) & 15) steps++;
  return steps;
}
