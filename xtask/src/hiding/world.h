/* What the two files of a generated program share. */
struct context { int value; int *target; void (*change)(int *); };
struct node { struct node *next; };
extern int exported, foreign;
void hook(void);
void keep(int *target);
int *kept(void);
void poke(void);
void bump(void);
void subscribe(void (*handler)(void));
void fire(void);
void apply(void (*change)(int *), int *target);
void attach(struct context *context);
void drive(void);
void show(const struct context *context);
void log_message(const char *text, int *count);
void *carve(void *pool, int offset);
#define STEP(place) ((place) = ((place) + 1) & 7)
