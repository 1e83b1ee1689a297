// expect: violated
// options: --check bounds
struct name { char text[4]; char end; };
struct list { struct name names[2]; int counts[4]; };
int nondet(void);
int main(void) {
  struct list list;
  int i = nondet();
  if (i < 0 || i > 2) return 0;
  char *text = list.names[i].text;
  *text = 0;
}
