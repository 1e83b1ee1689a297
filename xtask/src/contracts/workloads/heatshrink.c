#define CASES 150
#include "cases.h"
#include "heatshrink_decoder.h"
#include "heatshrink_encoder.h"

static void one_case(void) {
  heatshrink_decoder *decoder = block(sizeof *decoder);
  heatshrink_encoder *encoder = block(sizeof *encoder);
  unsigned letters = 1 + below(8);
  size_t done;
  heatshrink_decoder_reset(decoder);
  heatshrink_encoder_reset(encoder);
  for (int step = 0; step < 120; step++) {
    size_t size = below(below(4) ? 12 : 300);
    uint8_t *bytes = block(size);
    switch (below(5)) {
      case 0: heatshrink_decoder_sink(decoder, bytes, size, &done); break;
      case 1: heatshrink_decoder_poll(decoder, bytes, size, &done); break;
      case 2:
        for (size_t i = 0; i < size; i++) bytes[i] %= letters;
        heatshrink_encoder_sink(encoder, bytes, size, &done);
        break;
      default: heatshrink_encoder_poll(encoder, bytes, size, &done);
    }
    if (step > 90) heatshrink_encoder_finish(encoder);
  }
}
