// expect: not-proved
// The made-up addresses of functions say nothing of their distance.
#include <assert.h>
union code { void (*f)(void); char *bytes; };
static void a(void) {}
static void b(void) {}
static char *first(void) { union code u = {a}; return u.bytes; }
static char *last(void) { union code u = {b}; return u.bytes; }
int main(void) { char *s = first(); char *e = last(); assert(e - s == 1); }
