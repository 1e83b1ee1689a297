// expect: not-stuck
void serve(void);
int main(void) {
  int mode = 1;
  while (mode == 1)
    for (;;) serve();
}
