// expect: not-stuck
unsigned char root(const unsigned char *parent, unsigned char node) {
  while (parent[node] != node) node = parent[node];
  return node;
}
