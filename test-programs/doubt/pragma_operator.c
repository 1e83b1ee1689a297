// expect: proved
#include <assert.h>
#define PACKED(declaration) _Pragma("pack(push, 2)") declaration _Pragma("pack(pop)")
PACKED(struct frame { char kind; long stamp; };)
struct plain { char kind; long stamp; };
int main(void) { assert(sizeof(struct frame) == 10 && sizeof(struct plain) == 16); }
