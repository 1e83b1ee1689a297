// expect: not-violated
// options: --check bounds
struct user { char name[4]; int age; };
int main(void) {
  struct user user;
  char *name = user.name;
  for (int i = 0; i < 2; i++) ((struct user *)name)->age = i;
}
