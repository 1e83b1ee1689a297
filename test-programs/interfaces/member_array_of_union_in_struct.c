// expect: violated
// options: --check bounds
// The array is last in its union, but `len` follows that.
struct frame { union { unsigned char bytes[4]; unsigned word; } id; int len; } f;
int main(void) {
  for (int i = 0; i <= 4; i++) f.id.bytes[i] = 1;
  return f.len;
}
