// expect: violated
#include <assert.h>
#include <string.h>
int main(void) {
  char text[] = "a,b,\377c";
  int is_right = strlen(text) == 6 && strchr(text, ',') == text + 1 && strrchr(text, ',') == text + 3
    && strchr(text, 0) == text + 6 && !strchr(text, 'z') && strchr(text, 255) == text + 4
    && strstr(text, "b,") == text + 2 && strstr(text, "") == text && !strstr(text, "cc")
    && strpbrk(text, "cb") == text + 2 && strspn(text, ",a") == 2 && strcspn(text, "c") == 5
    && strcmp(text, "a,b,c") > 0 && strcmp("a", text) < 0 && !strcmp(text + 5, "c");
  assert(!is_right);
}
