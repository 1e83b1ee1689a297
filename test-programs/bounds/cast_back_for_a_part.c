// expect: not-violated
// options: --check bounds
struct user { char name[4]; int age; };
int main(void) {
  struct user user;
  char *name = user.name;
  int *age = &((struct user *)name)->age;
  *age = 1;
}
