// expect: not-stuck
#include <assert.h>
void w(void); int main(void){int k=1;a:w();if(k==0)k=2;{goto a;}}
