// expect: proved
// warns: overrun, no-checks
struct user { char name[8]; int age; };
void blank(void) {
  struct user user;
  char *name = user.name, seen[9];
  for (int i = 0; i <= 9; i++) {
    name[i] = ' '; // This leaves the member a round before the next line leaves `seen`.
    seen[i] = 0;
  }
}
