#define CASES 20000
#include "cases.h"
#include "minmea.h"

static void one_case(void) {
  static const char *const sentences[] = {
      "$GPRMC,081836.5,A,3751.65,S,14507.36,E,000.0,360.0,130998,011.3,E*62",
      "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47",
      "$GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1*39",
      "$GPZDA,201530.00,04,07,2002,00,00*60\r\n",
  };
  const char *whole = sentences[below(4)];
  size_t length = below(strlen(whole) + 1);
  char *text = memcpy(block(length + 1), whole, length);
  if (length && below(2)) text[below(length)] = ",*.$0"[below(5)];
  text[length] = 0;
  minmea_checksum(text);
  minmea_check(text, below(2));
  minmea_talker_id(block(3), text);
  minmea_sentence_id(text, 0);
  minmea_sentence((int)below(14) - 2);
  minmea_parse_rmc(block(sizeof(struct minmea_sentence_rmc)), text);
  minmea_parse_gga(block(sizeof(struct minmea_sentence_gga)), text);
  minmea_parse_gsa(block(sizeof(struct minmea_sentence_gsa)), text);
  minmea_parse_zda(block(sizeof(struct minmea_sentence_zda)), text);
}
