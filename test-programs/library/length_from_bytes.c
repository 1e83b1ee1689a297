// expect: violated
#include <arpa/inet.h>
#include <assert.h>
#include <string.h>

void parse(unsigned char high, unsigned char low) {
  unsigned char packet[4] = {0, 0, high, low};
  unsigned short length;
  memcpy(&length, packet + 2, sizeof length);
  assert(ntohs(length) < 256);
}
