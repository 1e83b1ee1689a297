// A workload for zlib: every level and strategy in small pieces, damaged streams, and the functions on files.
#include <stdio.h>
#include <string.h>

#include "zlib.h"

#define SIZE 70000
#define EXPECT(test) ((test) ? 0 : fprintf(stderr, "\nworkload: %s\n", #test))

static unsigned char text[SIZE], packed[2 * SIZE], copy[SIZE], window[1 << 15];

static uLong pack(int level, int strategy, int bits, unsigned piece) {
  z_stream stream = {.next_in = text, .next_out = packed};
  EXPECT(deflateInit2(&stream, level, Z_DEFLATED, bits, 1 + level % 9, strategy) == Z_OK);
  for (int status = Z_OK; status != Z_STREAM_END;) {
    uLong left = SIZE - stream.total_in;
    stream.avail_in = left < piece ? left : piece;
    stream.avail_out = piece;
    status = deflate(&stream, left <= piece ? Z_FINISH : stream.total_in % 7 ? Z_NO_FLUSH : Z_PARTIAL_FLUSH);
  }
  deflateEnd(&stream);
  return stream.total_out;
}

static int unpack(uLong length, int bits, unsigned piece) {
  z_stream stream = {.next_in = packed, .avail_in = length, .next_out = copy};
  int status = inflateInit2(&stream, bits);
  while (status == Z_OK) {
    uLong room = SIZE - stream.total_out;
    stream.avail_out = room < piece ? room : piece;
    status = inflate(&stream, Z_NO_FLUSH);
  }
  if (status == Z_DATA_ERROR) inflateSync(&stream);
  inflateEnd(&stream);
  return status == Z_STREAM_END && memcmp(text, copy, SIZE) == 0;
}

static unsigned no_input(void *context, z_const unsigned char **next) { return 0; }
static int no_output(void *context, unsigned char *bytes, unsigned count) { return 0; }

static void use_files(void) {
  gzFile file = gzopen("workload.gz", "wb");
  gzputs(file, "first line\n");
  gzprintf(file, "%d\n", 2);
  gzsetparams(file, 1, Z_RLE);
  gzseek(file, 100, SEEK_CUR);
  gzwrite(file, text, SIZE);
  gzclose(file);
  file = gzopen("workload.gz", "rb");
  gzgets(file, (char *)copy, 100);
  gzungetc(gzgetc(file), file);
  gzseek(file, 113, SEEK_SET);
  EXPECT(gzread(file, copy, SIZE) == SIZE);
  gzclose(file);
}

int main(void) {
  unsigned random = 1;
  for (int i = 0; i < SIZE; i++) {
    random = random * 1103515245u + 12345u;
    text[i] = i > 300 && random >> 29 ? text[i - 1 - i / 1000 % 5 * 60] : random >> (i % 9000 < 2000 ? 16 : 27);
  }
  for (int level = 0; level <= 9; level++) {
    int bits = (int[]){15, -12, 31}[level % 3];
    uLong length = pack(level, level % 5, bits, 300 + 4000 * (level % 4));
    EXPECT(unpack(length, bits, level % 2 ? 100 : 30000));
    packed[length / (2 + level)] ^= 0x55;
    unpack(length, bits, 500);
  }
  z_stream stream = {.next_in = packed, .avail_in = pack(6, Z_DEFAULT_STRATEGY, -15, 5000)};
  inflateBackInit(&stream, 15, window);
  EXPECT(inflateBack(&stream, no_input, 0, no_output, 0) == Z_STREAM_END);
  inflateBackEnd(&stream);
  EXPECT(crc32_combine(crc32(0, text, 9), crc32(0, text + 9, 91), 91) == crc32(0, text, 100));
  EXPECT(adler32_combine(adler32(1, text, 9), adler32(1, text + 9, 91), 91) == adler32(1, text, 100));
  use_files();
  return 0;
}
