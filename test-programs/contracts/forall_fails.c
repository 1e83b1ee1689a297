// expect: violated
int main(void) {
  int a[5];
  for (int i = 0; i < 5; i++) a[i] = i;
  //@ assert \exists int k; 0 <= k && k < 5 && a[k] == 4;
  //@ assert \forall integer k; 0 <= k < 5 ==> a[k] < 4;
}
