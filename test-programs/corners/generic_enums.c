// expect: not-violated
#include <assert.h>
enum E{A}; enum F{B}; int main(void){enum E e=A;assert(_Generic(e,enum E:1,enum F:2,default:3)==1);}
