// expect: proved
int main(void) {
  int width = nondet(), height = nondet();
  for (int y = 0; y < height; y++)
    for (int x = 0; x < width; x++) assert(y * width + x < width * height);
}
