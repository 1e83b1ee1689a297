// expect: proved
#include <stdlib.h>

/*@ requires \valid(to + (0 .. n - 1)) && \valid_read(from + (0 .. n - 1));
    requires \separated(to + (0 .. n - 1), from + (0 .. n - 1));
    assigns to[0 .. n - 1]; */
void copy(char *to, const char *from, int n);

/*@ requires n > 4 && \valid(out + (0 .. n - 1)); */
void test(char *out, int n, unsigned char count) {
  char local[256], one;
  copy(local, out, 4);
  copy(out + 1, local, count % 4);
  copy(&one, "x", 1);
  copy(local, local + 128, 128);
}
