// expect: proved
#include <arpa/inet.h>
#include <assert.h>
#include <string.h>

void parse(unsigned short port, unsigned address) {
  unsigned copy;
  unsigned short same = ntohs(htons(port));
  memcpy(&copy, &address, sizeof copy);
  assert(same == port && copy == address && ntohl(0x01020304) == 0x04030201);
}
