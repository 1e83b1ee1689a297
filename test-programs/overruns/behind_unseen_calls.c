// expect: proved
// warns: overrun, no-checks
struct device { int is_open; short levels[32]; int count; };
int probe(struct device *device);
void reset(struct device *device) {
  if (!device->is_open || probe(device) != 7) return;
  for (int i = 0; i <= 32; i++) device->levels[i] = 0;
}
