// expect: stuck
// options: --verbose
struct buffer { unsigned capacity; };
void reserve(struct buffer *buffer, unsigned size) {
  while (buffer->capacity < size) buffer->capacity *= 2;
}
