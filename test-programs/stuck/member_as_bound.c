// expect: stuck
struct table { unsigned count; int *cells; };
int sum(const struct table *table) {
  int sum = 0;
  if (table->count == 0) return 0;
  for (unsigned i = table->count - 1; i >= 0; i--) sum ^= table->cells[i];
  return sum;
}
