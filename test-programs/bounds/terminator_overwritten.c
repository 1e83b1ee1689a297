// expect: violated
// options: --check bounds
int main(void) {
  char text[4] = "abc";
  text[3] = 'd';
  int count = 0;
  while (text[count]) count++;
  return count;
}
