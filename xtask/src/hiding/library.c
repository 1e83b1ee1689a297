/* The file that is hidden, or else linked. */
int foreign = 3;
static int *remembered = &foreign;
static void (*subscriber)(void);
static struct context *attached;
void keep(int *target) { remembered = target; }
int *kept(void) { return remembered; }
void poke(void) { STEP(*remembered); }
void bump(void) { STEP(exported); hook(); }
void subscribe(void (*handler)(void)) { subscriber = handler; }
void fire(void) { if (subscriber) subscriber(); }
void apply(void (*change)(int *), int *target) { change(target); }
void attach(struct context *context) { attached = context; }
void drive(void) { if (attached) attached->change(attached->target); }
void show(const struct context *context) { STEP(*context->target); }
void log_message(const char *text, int *count) { if (*text) STEP(*count); }
void *carve(void *pool, int offset) { return (char *)pool + offset; }
