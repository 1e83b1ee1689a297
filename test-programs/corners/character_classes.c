// expect: proved
#include <ctype.h>
int main(void) {
  int c = nondet();
  assume(c >= -1 && c <= 127);
  if (isxdigit(c) && !isalpha(c)) assert(c >= '0' && c <= '9');
  if (isspace(c) && isprint(c)) assert(c == ' ');
}
