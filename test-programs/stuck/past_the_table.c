// expect: stuck
void show(int);
void show_all(void) {
  static const int table[] = {1, 2, 3};
  for (unsigned char i = 0; i < 300; i++) show(table[i]);
}
