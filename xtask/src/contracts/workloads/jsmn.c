#define CASES 20000
#include "cases.h"
#define JSMN_HEADER
#include "jsmn.h"

static void one_case(void) {
  static const char letters[] = "{}[]\"\"\"\\\\u01aF:, tn-";
  size_t length = below(16);
  unsigned count = below(6);
  char *text = block(length);
  jsmntok_t *tokens = below(8) ? block(count * sizeof *tokens) : NULL;
  jsmn_parser *parser = block(sizeof *parser);
  for (size_t i = 0; i < length; i++) text[i] = letters[below(sizeof letters - 1)];
  jsmn_init(parser);
  if (jsmn_parse(parser, text, below(length + 1), tokens, count) == JSMN_ERROR_PART || below(2))
    jsmn_parse(parser, text, length, tokens, count);
}
