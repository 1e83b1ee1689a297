// expect: violated
#include <assert.h>
#include <string.h>
struct node { struct node *next; };

int main(void) {
  struct node x = {&x}, y, *other = &y;
  assert(memcpy(&x.next->next, &other, sizeof other) == &y.next);
}
