// expect: proved
// warns: not-checked
// No entry comes to the call through a pointer that breaks the precondition, and a warning says so.
/*@ requires n > 0; */
void send(int n);
static void (*out)(int) = send;
void uart_isr(void) { out(0); }
int main(void) { send(1); }
