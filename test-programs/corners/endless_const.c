// expect: not-stuck
#include <assert.h>
void work(void); int main(void){const int forever=1;while(forever){work();}}
