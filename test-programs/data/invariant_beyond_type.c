// expect: not-proved
// options: --check bounds
// No object can keep this invariant, so a proof under it would be empty.
struct s { unsigned char length; int slots[8]; int tag; };
/*@ type invariant impossible(struct s p) = p.length >= 256; */
int get(struct s *p, int i) { return p->length + p->slots[i]; }  // not proved
