// expect: violated
// options: --check bounds
#include <stdlib.h>
void clear(int w, int h) {
  if (w < 1 || h < 1 || w > 1000 || h > 1000) return;
  char *pixels = malloc(w * h);
  if (!pixels) return;
  for (int y = 0; y < h; y++)
    for (int x = 0; x <= w; x++) pixels[y * w + x] = 0;
}
