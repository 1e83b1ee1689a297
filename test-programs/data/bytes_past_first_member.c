// expect: not-proved
// options: --check bounds
// Bytes that start at a first member go on into those after it.
// porous-check: buffers are apart
struct hdr { short a, b; };
struct pkt { struct hdr hdr; unsigned len; int buf[8]; };
static unsigned char *cur;
void start(struct pkt *p) { cur = (unsigned char *)&p->hdr; }
int go(struct pkt *p, int v) { p->len = 1; cur[4] = v;
  return p->buf[p->len]; }  // not proved
