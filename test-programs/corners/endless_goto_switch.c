// expect: not-stuck
#include <assert.h>
void w(void); int main(void){int k=0;a:w();switch(k){case 0:k=1;goto a;default:k=0;goto a;}}
