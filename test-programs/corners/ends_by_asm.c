// expect: not-stuck
#include <assert.h>
int main(void){int k=1;while(k){__asm__ volatile("ud2");}}
