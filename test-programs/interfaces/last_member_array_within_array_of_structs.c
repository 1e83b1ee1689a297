// expect: violated
// options: --check bounds
// The last round overwrites `t.len`.
struct row { int n; char name[4]; };
struct table { struct row r[2]; int len; } t;
int main(void) {
  for (int i = 0; i <= 4; i++) t.r[1].name[i] = 1;
  return t.len;
}
