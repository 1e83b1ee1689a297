// expect: not-violated
// Each read of the table gives the same text.
#include <assert.h>
#include <wchar.h>
static const wchar_t *const names[] = {L"a", L"b"};
int main(void) { const wchar_t *p = names[1]; assert(p == names[1]); return 0; }
