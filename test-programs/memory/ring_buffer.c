// expect: proved
#include <assert.h>
struct ring { unsigned head, count; char data[64]; int closed; };
void fill(struct ring *r, const char *text, int n) {
  r->head = r->count = 0;
  for (int i = 0; i < n; i++) {
    r->data[r->head] = text[i];
    r->head = (r->head + 1) % 64;
    if (r->count < 64) r->count++;
  }
  assert(r->head < 64 && r->count <= 64);
}
