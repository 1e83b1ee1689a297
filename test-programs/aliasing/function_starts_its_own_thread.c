// expect: not-proved
#include <assert.h>
#include <pthread.h>

static void *work(void *p) { *(int *)p = 0; return 0; }

void race(pthread_t *thread, int *left) {
  pthread_create(thread, 0, work, left);
  *left = 4;
  assert(*left == 4);
}
