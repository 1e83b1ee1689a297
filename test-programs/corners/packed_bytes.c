// expect: not-violated
#include <assert.h>
#pragma pack(1)
struct U{char c;int x;};
#pragma pack()
int main(void){struct U u[2];assert((char*)(u+1)-(char*)u==5);}
