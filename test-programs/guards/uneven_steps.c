// expect: violated
#include <assert.h>
int nondet(void);
int main(void) {
  int done = 0, tries = 0;
  while (done < 5000000) {
    int progress = nondet();
    if (progress < 0 || progress > 100) return 0;
    done += progress;
    tries++;
  }
  assert(tries <= 9000000);
}
