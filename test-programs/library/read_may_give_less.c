// expect: not-proved
#include <assert.h>
#include <unistd.h>

long fill(int fd, char *buffer, long size) {
  long done = 0;
  if (size < 0) return -1;
  while (done < size) {
    long got = read(fd, buffer + done, size - done);
    if (got <= 0) break;
    done += got;
  }
  assert(done == size);
  return done;
}
