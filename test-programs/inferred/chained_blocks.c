// expect: proved
// options: --check bounds --infer
// A pointer leads first into the context and then into the buffer, with room for a block in each.
#include <stddef.h>
struct context { unsigned char last[16]; int mode; };
void chain(struct context *context, unsigned char *bytes, size_t length) {
  const unsigned char *before = context->last;
  for (size_t done = 0; done < length; done += 16, before = bytes, bytes += 16)
    for (int i = 0; i < 16; i++) bytes[i] ^= before[i];
}
