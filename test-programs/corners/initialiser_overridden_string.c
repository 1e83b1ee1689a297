// expect: not-violated
#include <assert.h>
int main(void){char s[2][4]={[0]="abc",[0]="a"};assert(s[0][2]==0);}
