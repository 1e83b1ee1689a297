// expect: not-stuck
int nondet(void);
int poll_device(void);
void fail(const char *message);
void update(int *flag);
volatile int ready;
int done;
void by_input(void) { while (nondet() != 77) {} }
void by_result(void) { while (poll_device() != 0) {} }
void by_volatile(void) { while (!ready) {} }
void by_write(void) { int flag = 0; while (!flag) update(&flag); }
void by_global(void) { done = 0; while (!done) poll_device(); }
void by_handler(int n) { while (n != 3) if (n > 3 || n < 3) fail("no"); }
