// expect: violated
// options: --check bounds
struct user { char name[8]; int age; };
static void blank(char *text, int length) {
  if (length > 0) *text = ' ', blank(text + 1, length - 1);
}
int main(void) {
  struct user user = {0};
  blank(user.name, 9);
}
