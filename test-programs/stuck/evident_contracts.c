// expect: not-stuck
// options: --all-functions
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int is_blank(int letter), page_size(void);
void watch(int *flag), dispatch(void), nap(int milliseconds);
void words(const char *p) {
  while (*p) {
    while (*p && is_blank(*p)) p++;
    while (*p && !is_blank(*p)) p++;
  }
}
void follow(FILE *file, char *line) {
  while (!fgets(line, 80, file)) clearerr(file);
}
void serve(void) {
  int is_done;
  watch(&is_done);
  is_done = 0;
  while (!is_done) dispatch();
}
void known_text(void) {
  char text[8];
  snprintf(text, sizeof text, "abc");
  for (const char *p = text; *p;)
    if (*p >= 'a') p++;
  for (int i = 0, step = atoi("2"); i < 10; i += step) {}
}
int main(void) {
  for (int i = 0, size = page_size(); i < 65536; i += size) {}
}
