// expect: proved
// warns: not-checked
// No entry comes to the call that breaks the precondition, and a warning says so.
/*@ requires n > 0; */
void send(int n);
void uart_isr(void) { send(0); }
int main(void) { send(1); }
