// expect: not-stuck
#include <assert.h>
void w(void); int main(void){while(1){w();if(0)break;}}
