// expect: not-proved
#include <assert.h>
#include <stddef.h>
int main(void){const void*w=L"ab";const void*s="ab";assert(w==s);}
