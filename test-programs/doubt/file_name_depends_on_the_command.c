// expect: unknown
#include <assert.h>
int main(void) { assert(sizeof __FILE__ < 100); }
