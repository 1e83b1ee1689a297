// expect: proved
// options: --check termination
void approach(int position, int target) {
  while (position != target) position += position < target ? 1 : -1;
}
