// expect: not-proved
#include <assert.h>
struct list { int count; };
void remove(struct list *list);
int main(void) {
  struct list list = {1};
  remove(&list);
  assert(list.count == 1);
}
