// expect: stuck
#include <string.h>
void log_record(const char *format, unsigned kind);
static unsigned short length_at(const unsigned char *at) {
  unsigned short length;
  memcpy(&length, at, sizeof length);
  return length;
}
void show_records(const unsigned char *p, const unsigned char *end) {
  while (p + 8 <= end) {
    log_record("record %u", p[0]);
    p += length_at(p + 6);
  }
}
