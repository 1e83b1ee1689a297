// expect: not-proved
// options: --check bounds
// Bytes that start two structs deep go on into the outer one.
// porous-check: buffers are apart
struct hdr { unsigned short kind, id; };
struct frame { struct hdr hdr; };
struct s { struct frame f; unsigned len; int buf[8]; int tag; };
static unsigned char *cur;
void start(struct s *p) { cur = (unsigned char *)&p->f.hdr; }
int go(struct s *p, int v) { p->len = 1; cur[4] = v;
  return p->buf[p->len]; }  // not proved
