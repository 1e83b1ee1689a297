#include <half.h>
int read_sensor(void), unseen(void);
void given(int);
int main(void) {
  int i = 0, n = read_sensor();
  given(n > 0);
  while (i < CAPACITY) i += 2;
  CHECK(i == CAPACITY);
  if (n == 1) return half(i + n);
  if (n == 2) CHECK(unseen() > 0);
  for (unsigned char c = 0; c < n; c++) {}
}
