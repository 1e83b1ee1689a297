// expect: not-proved
// The five bits beside the bit-fields keep what was on the stack.
#include <assert.h>
#include <string.h>
struct flags { unsigned char on : 1, mode : 2; };
static void dirty(void) { volatile unsigned char b[256]; for (int i = 0; i < 256; i++) b[i] = i * 8; }
static int same(int k) { struct flags x = {1, k}, y = {1, k}; return memcmp(&x, &y, sizeof x) == 0; }
static int deep(void) { volatile char room[64]; room[0] = 0; return same(1); }
int main(void) { dirty(); assert(deep()); }
