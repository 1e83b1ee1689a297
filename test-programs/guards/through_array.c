// expect: violated
// Only a concrete run knows what an array holds.
int main(void) {
  int cells[8], sum = 0;
  for (int i = 0; i < 8; i++) cells[i] = nondet() & 3;
  for (int i = 0; i < 8; i++) sum += cells[i] == i % 2;
  assert(sum < 5);
}
