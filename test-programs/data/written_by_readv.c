// expect: not-proved
// options: --check bounds --infer
// `readv` is told to write the object.
#include <string.h>
#include <stdint.h>
struct s { unsigned len; int buf[8]; int tag; };
void s_init(struct s *p) { p->len = 0; }
void s_next(struct s *p) { if (p->len < 7) p->len++; }
int s_get(struct s *p) { return p->buf[p->len]; }  // not proved
#include <sys/uio.h>
void s_load(struct s *p, int fd) { struct iovec v = { p, sizeof *p }; readv(fd, &v, 1); }
