// expect: not-proved
// `pump` may read the pointer from the pipe and call it.
#include <assert.h>
#include <unistd.h>
static int g;
static void cb(void) { g = 1; }
void pump(int);
int main(void) {
  int fd[2];
  pipe(fd);
  void (*f)(void) = cb;
  write(fd[1], &f, sizeof f);
  g = 0;
  pump(fd[0]);
  assert(g == 0);
}
