// expect: not-proved
// The jump has ended the life of `x`.
/*@ requires \valid(p); */
void use(int *p);
int main(void) {
  int *p;
  {
    int x;
    p = &x;
    goto out;
  }
out:
  use(p);
}
