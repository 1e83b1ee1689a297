// expect: not-violated
#include <assert.h>
#include "start.h"
static int is_ready;
static void AT_START prepare(void) { is_ready = 1; }
int main(void) { assert(is_ready); }
