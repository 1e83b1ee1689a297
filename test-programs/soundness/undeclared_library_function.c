// expect: not-proved
// options: --check bounds --data-model ilp32
// `strxfrm` may write 100 bytes to a buffer of 4.
#include <string.h>
int main(void) {
  char key[4];
  key[0] = 0;
  strxfrm(key, "a rather long text", 100);
}
