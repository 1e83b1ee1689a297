// expect: proved
#include <assert.h>
#include <pthread.h>
struct job { int done, left; };

static void *work(void *job) { ((struct job *)job)->done = 1; return 0; }
void start(pthread_t *thread, struct job *job) { pthread_create(thread, 0, work, job); }

void reset(struct job *job) {
  job->left = 4;
  assert(job->left == 4);
}
