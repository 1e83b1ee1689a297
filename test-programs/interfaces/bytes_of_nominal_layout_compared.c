// expect: not-proved
// The packed struct has three bytes, and the third is `crc`.
#include <assert.h>
#include <string.h>
struct __attribute__((packed)) head { unsigned kind : 4, length : 12; char crc; } a = {1, 2, 3}, b = {1, 2, 4};
int main(void) { assert(memcmp(&a, &b, 3) == 0); }
