// expect: proved
// options: --check bounds
#include <stdlib.h>
struct packet { int length; char bytes[1]; };
int main(void) {
  struct packet *packet = malloc(sizeof *packet + 16);
  for (int i = 0; packet && i < 16; i++) packet->bytes[i] = 0;
}
