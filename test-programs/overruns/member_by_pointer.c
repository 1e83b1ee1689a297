// expect: proved
// warns: overrun, no-checks
struct user { char name[8]; int age; };
void blank(struct user *user) {
  for (char *at = user->name; at <= user->name + sizeof user->name; at++) *at = ' ';
}
