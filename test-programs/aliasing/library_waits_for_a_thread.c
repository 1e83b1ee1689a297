// expect: not-proved
#include <assert.h>
#include <pthread.h>
struct job { _Atomic int done; int left; };

static void *work(void *p) { struct job *job = p; job->left = 0; job->done = 1; return 0; }
void start(pthread_t *thread, struct job *job) { pthread_create(thread, 0, work, job); }

void finish(struct job *job) {
  job->left = 4;
  while (!job->done) {}
  assert(job->left == 4);
}
