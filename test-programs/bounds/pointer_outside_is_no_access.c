// expect: proved
// options: --check bounds
struct point { int x, y; } points[4];
int main(void) {
  int *end = &points[4].x;
  for (int i = 0; i < 4; i++) points[i].x = 0;
  return end == 0;
}
