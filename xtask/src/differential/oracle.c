/* Runs each program on every sequence of inputs, and prints the least and greatest value that it observes.
   Undefined behaviour traps, and ends that run only. */
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>

#define UPDATE(place, op, value) place = ({ __auto_type whole = place op value; whole; })

enum { MAX_CHOICES = 256, MAX_RUNS = 300000 };

static sigjmp_buf escape;
static int choices[MAX_CHOICES], sizes[MAX_CHOICES], made, known, seen;
static long long least, greatest;

static int choose(int size) {
  if (made == known) choices[known] = 0, sizes[known++] = size;
  return choices[made++];
}
static _Bool nondet_bool(void) { return choose(2); }
static unsigned char nondet_uchar(void) { return choose(256); }
static char nondet_char(void) { return choose(256); }

static void OBSERVE(long long value) {
  if (!seen || value < least) least = value;
  if (!seen || value > greatest) greatest = value;
  seen = 1;
}

static void on_trap(int number) { siglongjmp(escape, number); }

static void explore(int (*program)(void)) {
  struct sigaction action = {.sa_handler = on_trap, .sa_flags = SA_NODEFER};
  sigaction(SIGILL, &action, 0), sigaction(SIGTRAP, &action, 0), sigaction(SIGFPE, &action, 0);
  known = seen = 0;
  for (volatile int runs = 0; runs < MAX_RUNS; runs++) {
    made = 0;
    if (!sigsetjmp(escape, 0)) program();
    while (known > 0 && ++choices[known - 1] == sizes[known - 1]) known--;
    if (known == 0) {
      printf("%d %lld %lld\n", seen, least, greatest);
      return;
    }
  }
  puts("many");
}
