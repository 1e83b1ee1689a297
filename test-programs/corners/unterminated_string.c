// expect: not-violated
#include <assert.h>
#include <string.h>
int main(void) { char text[2] = "ab"; assert(strlen(text) == 7); }
