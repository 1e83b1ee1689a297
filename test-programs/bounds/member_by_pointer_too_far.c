// expect: violated
// options: --check bounds
struct user { char name[8]; int age; };
static void blank(char *text, int length) {
  for (int i = 0; i < length; i++) text[i] = ' ';
}
int main(void) {
  struct user user = {0};
  blank(user.name, 9);
  return user.age;
}
