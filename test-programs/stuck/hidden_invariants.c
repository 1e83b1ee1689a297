// expect: not-stuck
// Each of these hangs only on data that its program never makes.
#include <string.h>
struct node { struct node *next; int size; };
struct codec { int channels, block_size, window, used; };
struct stream { const char *next; unsigned available; };
int byte_or_failure_get(const void *packet, int offset);
int pump(struct stream *stream, int is_last);

int others(struct node *list, struct node *own) {
  for (struct node *node = list; node; node = node->next)
    if (node != own) return 1;
  return 0;
}
void consume(struct node *node, int left) {
  while (left > 0) {
    if (node->size <= 0) { node = node->next; continue; }
    left -= node->size;
  }
}
void decode(struct codec *codec, char *block) {
  for (int at = 0; at < codec->block_size;)
    for (int channel = 0; channel < codec->channels; channel++) block[at++] = 0;
}
static int take(int room) {
  if (room <= 0) return 0;
  return 1;
}
void fill(struct codec *codec) {
  while (codec->used < 16) codec->used += take(codec->window);
}
void options(const void *packet) {
  for (int offset = 0; offset < 100;) {
    int length = byte_or_failure_get(packet, offset);
    if (length <= 0) break;
    offset += (unsigned char)length;
  }
}
int pump_all(const char *text, unsigned size) {
  struct stream stream = {text, 0};
  int error;
  do {
    if (stream.available == 0) size -= stream.available = size > 64 ? 64 : size;
    error = pump(&stream, size == 0);
  } while (error == 0);
  return error;
}
void copied(void) {
  char name[4];
  strcpy(name, "ab");
  for (int i = 0; i != 4; i += strlen(name)) {}
}
