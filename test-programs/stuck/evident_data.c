// expect: not-stuck
#include <string.h>
enum state { START, BODY, DONE };
struct machine { enum state state; };
extern const unsigned char sequence_length[256];
static char separator[] = ", ";
void run(struct machine *machine) {
  while (machine->state != DONE)
    switch (machine->state) {
    case START: machine->state = BODY; break;
    case BODY: machine->state = DONE; break;
    case DONE: break;
    }
}
void skip_letters(const unsigned char *p) {
  while (*p) p += sequence_length[*p];
}
void skip_fields(const char *p) {
  while ((p = strstr(p, separator))) p += strlen(separator);
}
void add_to_tree(int *tree, int size, int i) {
  for (; i <= size; i += i & -i) tree[i]++;
}
static void count(int mode) {
  for (int i = 0; i < 9;)
    if (mode == 1) i++;
}
#define CALLER(name) void name(void) { count(1); }
CALLER(a) CALLER(b) CALLER(c) CALLER(d) CALLER(e) CALLER(f) CALLER(g) CALLER(h)
