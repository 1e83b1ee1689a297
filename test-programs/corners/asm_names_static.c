// expect: not-proved
#include <assert.h>
static int g; int main(void){__asm__ volatile("movl $1,g(%%rip)":::"memory");assert(g==0);}
