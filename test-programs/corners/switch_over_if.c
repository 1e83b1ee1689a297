// expect: not-violated
#include <assert.h>
int main(void){int x=1;switch(x)default:if(x)case 2:x=3;else case 4:x=5;assert(x==3);}
