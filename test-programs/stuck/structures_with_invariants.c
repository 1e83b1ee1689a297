// expect: not-stuck
// Each of these hangs on some data, but not on data that its callers would make.
struct buffer { unsigned capacity; };
void reserve(struct buffer *buffer, unsigned size) {
  while (buffer->capacity < size) buffer->capacity *= 2;
}
int root(const int *parent, int x) {
  while (parent[x] != x) x = parent[x];
  return x;
}
unsigned probe(const int *table, unsigned size, int key) {
  unsigned at = 0;
  while (table[at] && table[at] != key) at = (at + 1) % size;
  return at;
}
