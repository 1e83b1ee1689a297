// expect: proved
// options: --check bounds
// Only `main` sets the mode, whatever the system and the handler do in between.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
int mode;
static const char marks[2] = {'.', '*'};
static void stop(int number) { exit(number); }
int main(int argc, char **argv) {
  if (argc > 1) mode = 1;
  signal(SIGTERM, stop);
  while (getchar() != EOF) putchar(marks[mode]);
}
