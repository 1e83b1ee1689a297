// expect: not-proved
#include <assert.h>
extern int errors;
int unknown_record(int kind);
int main(void) {
  errors = 0;
  unknown_record(3);
  assert(errors == 0);
}
