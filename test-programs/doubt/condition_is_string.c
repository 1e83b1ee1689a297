// expect: error
// options: --assertion ENSURE
#define ENSURE(message, condition) ((void)0)
int main(void) { ENSURE("never", 0); }
