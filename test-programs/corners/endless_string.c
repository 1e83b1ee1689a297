// expect: not-stuck
#include <assert.h>
void w(void); int main(void){while("forever"){w();}}
