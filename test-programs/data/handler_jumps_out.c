// expect: not-proved
// options: --check bounds
// A handler jumps out while the invariant is broken.
#include <setjmp.h>
#include <signal.h>
#include <unistd.h>
static int tab[8]; static unsigned n; static sigjmp_buf env;
static void on_alarm(int s) { siglongjmp(env, 1); }
static void work(unsigned k) { n = k; for (unsigned long i = 0; i < 100000000000; i++) {} n = 1; }
int main(int argc, char **argv) {
  signal(SIGALRM, on_alarm);
  if (sigsetjmp(env, 1)) return tab[n];  // not proved
  alarm(1);
  work(argc + 99);
  return 0;
}
