// expect: unknown
// holds if: n <= v->capacity
struct vector { int capacity; };

void fill(const struct vector *v, int n) {
  for (int i = 0; i < n; i++) assert(i < v->capacity);
}
