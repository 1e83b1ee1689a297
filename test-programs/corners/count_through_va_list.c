// expect: not-proved
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
int x;
void say(const char *format, ...) {
  va_list rest;
  va_start(rest, format);
  x = 0;
  vprintf(format, rest);
  assert(x == 0);
  va_end(rest);
}
int main(void) { say("ab%n", &x); }
