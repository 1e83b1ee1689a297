#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
struct ring { unsigned at; int tag; };
union view { int first; unsigned words[2]; };
extern jmp_buf way_out;
extern void (*callback)(struct ring *);
unsigned draw(void);
void fill(unsigned *target, unsigned value);
void keep(unsigned *target);
void poke(unsigned value);
void poke_exported(unsigned value);
void notify(struct ring *ring);
void tick(void);
static int slots[8];
static unsigned pending;
static struct ring *held;
static void set(unsigned *target, unsigned value) { *target = value; }
static void clear(unsigned *target, unsigned value) { *target = 0; }
static void (*const setters[2])(unsigned *, unsigned) = {set, clear};
static void relay(void) { tick(); }
