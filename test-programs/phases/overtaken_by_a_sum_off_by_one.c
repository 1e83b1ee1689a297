// expect: violated
int main(void) {
  long i = 0, sum = 0, behind = 0;
  while (nondet()) {
    if (sum <= 7 * i) behind++;
    sum += i;
    i++;
  }
  assert(behind <= 15);
}
