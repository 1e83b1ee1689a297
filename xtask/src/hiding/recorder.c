/* Runs a program on all its inputs, each in a process of its own, and prints what happened at each line. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LINES = 256, MOST_ROUNDS = 5000 };
static struct { int is_seen, least, greatest, fails; } *lines;
static unsigned char input;
static unsigned char nondet_uchar(void) { return input; }

static void observe(int line, int value) {
  if (!lines[line].is_seen || value < lines[line].least) lines[line].least = value;
  if (!lines[line].is_seen || value > lines[line].greatest) lines[line].greatest = value;
  lines[line].is_seen = 1;
}

/* An access leaves its array, or a loop is stuck. */
static int fail_unless(int line, int holds) {
  if (!holds) lines[line].fails = 1, _exit(0);
  return 1;
}

static int go_round(int line) {
  static int rounds[LINES];
  return fail_unless(line, ++rounds[line] < MOST_ROUNDS);
}

static void record(int (*program)(void)) {
  if (!lines) lines = mmap(0, LINES * sizeof *lines, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  memset(lines, 0, LINES * sizeof *lines);
  for (input = 0; input < 4; input++) {
    int status;
    if (fork() == 0) program(), _exit(0);
    if (wait(&status) < 0 || status != 0) exit(1);
  }
  for (int line = 0; line < LINES; line++)
    if (lines[line].is_seen || lines[line].fails)
      printf("%d %d %d %d,", line, lines[line].least, lines[line].greatest, lines[line].fails);
  puts("");
}
