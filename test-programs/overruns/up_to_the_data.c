// expect: proved
// options: --deny overrun
// warns: no-checks
// Each of these can be led out of bounds, but only by data that the program need never make.
struct table { int count; int items[16]; const char *names[8]; int end; };
int sum(struct table *table) {
  int sum = 0;
  for (int i = 0; i < table->count; i++) sum |= table->items[i];
  return sum;
}
int count(struct table *table) {
  int i = 0;
  while (table->names[i]) i++;
  return i;
}
int find(struct table *table) {
  for (int i = 0; i < 1000; i++)
    if (!table->items[i]) return i;
  return -1;
}
