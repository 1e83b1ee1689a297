// expect: not-proved
// options: --check termination
// The jump goes back into the first round for ever, so the loop does not end.
#include <setjmp.h>
static jmp_buf retry;
static void work(void) { longjmp(retry, 1); }
int main(void) {
  for (int i = 0; i < 3; i++) {
    setjmp(retry);
    work();
  }
}
