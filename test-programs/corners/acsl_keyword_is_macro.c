// expect: violated
void reach_error(void);
#define assert(x) if (!(x)) reach_error()
int main(void) {
  int i = 0;
  //@ assert(i == 1);
  assert(i == 0);
}
