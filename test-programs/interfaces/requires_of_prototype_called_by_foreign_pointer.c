// expect: not-proved
// The second call is `send(0)`.
/*@ requires n > 0; */
void send(int n);
int main(void) {
  unsigned long word = (unsigned long)send;
  send(1);
  ((void (*)(int))word)(0);
}
