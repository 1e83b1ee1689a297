// expect: stuck
int main(void) {
  int flags[2] = {1, 0}, at = 0, ticket = 10;
  while (flags[at])
    if (++ticket == 5) break;
}
