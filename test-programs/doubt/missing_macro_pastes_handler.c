// expect: not-proved
#include <assert.h>
#include "commands.h"
static int is_going;
static void cmd_go(void) { is_going = 1; }
const command_t commands[] = {COMMAND(go)};
int main(void) { commands[0].run(); assert(!is_going); }
