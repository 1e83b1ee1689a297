// expect: not-proved
#include <assert.h>
#include <stdalign.h>
struct U{char c;alignas(16) int x;}; int main(void){assert(sizeof(struct U)==8);}
