// expect: not-proved
// options: --check bounds
// No run of `main` comes to the access, and the ninth call of `isr` overruns.
static unsigned char rx[8];
static unsigned n;
static void isr(void) { rx[n++] = 1; }
void (*const vectors[])(void) = {isr};
int main(void) { return 0; }
