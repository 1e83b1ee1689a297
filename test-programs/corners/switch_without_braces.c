// expect: not-violated
#include <assert.h>
int main(void){int x=1,y=0;switch(x)case 1:y=2;y++;assert(y==3);}
