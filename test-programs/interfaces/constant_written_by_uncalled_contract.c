// expect: violated
// options: --check contract
// A contract is about every call, so a global is no constant there for `main` leaving it alone.
int tab[4] = {1, 2, 3, 4};
int mode;
/*@ ensures tab[0] == 1; */
void wrong(void) { tab[0] = 7; }
/*@ ensures tab[0] == 7; */
void right(void) { tab[0] = 7; }
void set_mode(int m) { mode = m; }
/*@ ensures \result == 0; */
int get_mode(void) { return mode; }
int main(void) { return 0; }
