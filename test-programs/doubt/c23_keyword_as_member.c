// expect: not-proved
#include <assert.h>
struct s{int thread_local; int a;};
int main(void){ assert(sizeof(struct s)==4); }
