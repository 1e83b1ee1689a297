// expect: proved
/*@ requires \forall integer k; 0 <= k < n ==> a[k] >= 0; */
long total(const int *a, int n) {
  long sum = 0;
  for (int i = 0; i < n; i++) sum += a[i];
  assert(sum >= 0);
  return sum;
}
