#define CASES 1500
#include "cases.h"
#include "zlib.h"

/* A gzip header with all its optional parts, and a stored block or random bits. */
static size_t make_stream(uint8_t *bytes) {
  static const uint8_t header[] = {31, 139, 8, 28, 0, 0, 0, 0, 0, 3, 6, 0, 1, 2, 3, 4, 5, 6, 'n', 'a', 'm', 'e', 0, 'n', 'o', 't', 'e', 0};
  size_t used = sizeof header;
  memcpy(bytes, header, used);
  if (below(2)) {
    unsigned count = below(700);
    uint8_t stored[] = {0, count, count >> 8, ~count, ~count >> 8};
    memcpy(bytes + used, stored, 5);
    used += 5 + count;
  }
  bytes[used] = (bytes[used] & ~7) | (below(4) ? 2 : 4);
  return used + below(300);
}

static void one_case(void) {
  uint8_t *whole = block(1200);
  size_t size = make_stream(whole), count = below(200);
  z_stream stream = {0};
  gz_header header = {.extra_max = below(8), .name_max = below(6), .comm_max = below(6)};
  header.extra = block(header.extra_max), header.name = block(header.name_max), header.comment = block(header.comm_max);
  crc32(0, block(count), count);
  adler32(1, block(count), count);
  inflateInit2(&stream, 16 + 8 + below(2));
  inflateGetHeader(&stream, &header);
  for (size_t at = 0, turn = 0; at < size && turn < 200; at += count - stream.avail_in, turn++) {
    count = below(below(2) ? 6 : 400) % (size - at + 1);
    stream.next_in = memcpy(block(count), whole + at, count), stream.avail_in = count;
    stream.avail_out = below(below(2) ? 6 : 600);
    stream.next_out = block(stream.avail_out);
    int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_DATA_ERROR) inflateSync(&stream);
    if (status != Z_OK && status != Z_BUF_ERROR) break;
  }
  inflateEnd(&stream);
}
