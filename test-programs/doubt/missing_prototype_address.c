// expect: not-proved
#include <assert.h>
#include "motor.h"
void (*const commands[])(int) = {set_speed};
int main(void) { set_speed(1); commands[0](0); }
void set_speed(int speed) { assert(speed > 0); }
