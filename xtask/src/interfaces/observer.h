int porous_samples(unsigned long *calls);
int porous_is_readable(const volatile void *address);
__int128 porous_bytes_from(const void *pointer);
__int128 porous_bytes_before(const void *pointer);
void porous_observe(int clause, int holds);
