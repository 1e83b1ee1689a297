// expect: not-proved
#include <assert.h>
#include "h.h"
typedef enum PACKED {A,B} e;
int main(void){ assert(sizeof(e)==4); }
