// expect: proved
// options: --check termination --integers math
int nondet(void);
void countdown(int hours, int minutes) {
  while (hours > 0 && minutes > 0)
    if (nondet()) minutes--;
    else hours--, minutes = nondet();
}
