// expect: not-stuck
#include <assert.h>
struct __attribute__((packed)) U{char c;int x;}; int main(void){char b[15];struct U*p=(struct U*)b;while((char*)p!=b+15)p++;}
