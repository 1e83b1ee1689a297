// expect: proved
// options: --check termination --integers math
void throw_ball(int height, int speed) {
  while (height > 0) height += speed--;
}
