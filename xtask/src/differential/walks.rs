//! Functions with one loop that walks over numbers, bytes or a structure, and often fails to advance.
//!
//! Most types are narrow, so that a loop which does end is over long before it is taken to spin. Every other loop in the
//! program counts to a small number.

use fastrand::Rng;

const TYPES: [&str; 9] =
    ["unsigned char", "unsigned char", "signed char", "unsigned short", "short", "unsigned", "int", "int", "long"];
const CONSTANTS: [&str; 14] = ["0", "0", "1", "1", "2", "2", "3", "4", "7", "8", "100", "128", "255", "300"];
const COMPARISONS: [&str; 8] = ["<", "<", "<=", ">", ">=", "!=", "!=", "=="];
const PLACES: [&str; 11] = ["i", "i", "i", "j", "j", "k", "total", "s->at", "s->flags", "own[1]", "*alias"];

pub(super) struct Walk {
    random: Rng,
    /// The place that the loop's own test reads.
    cursor: &'static str,
}

impl Walk {
    pub(super) fn program(seed: u64) -> String {
        let mut walk = Walk { random: Rng::with_seed(seed), cursor: "i" };
        walk.cursor = walk.pick(&PLACES);
        let [at, size, total, i, j, k, n, argument] = [(); 8].map(|()| walk.pick(&TYPES));
        let [first, second, limit] = [(); 3].map(|()| walk.pick(&CONSTANTS));
        let (start, relation) =
            (walk.pick(&["= 0", "= 1", "= n", "= p[0]", "= nondet_uchar()", ""]), walk.pick(&COMPARISONS));
        let (alias, linkage) = (walk.pick(&["&own[0]", "&own[1]", "heap", "heap + 1"]), walk.pick(&["", "static "]));
        let (before, looping, caller) = (walk.statements(0..2, 1, false), walk.looping(), walk.caller(linkage));
        format!(
            "#include <stdlib.h>
#include <string.h>
unsigned char nondet_uchar(void);
int next_token(const unsigned char *at);
void log_debug(const char *text, int value);
struct state {{ {at} at; {size} size; unsigned flags : 3; unsigned char data[4]; }};
{linkage}{total} total = {first};
static const unsigned char table[4] = {{1, {second}, 2, {first}}};
static {argument} stride({argument} value) {{ return value {relation} {limit} ? {second} : value; }}
static void bump(struct state *s, int by) {{ if (by != {limit}) s->at += by; }}
static unsigned short word(const unsigned char *p) {{ unsigned short w; memcpy(&w, p, 2); return w; }}
{linkage}int walk(const unsigned char *p, const unsigned char *end, {n} n, struct state *s) {{
  {i} i {start};
  {j} j = {second};
  {k} k = n;
  unsigned char own[2] = {{{first}}}, *heap = malloc(2);
  if (!heap) return 0;
  unsigned char *alias = {alias};
{before}{looping}  return 1;
}}
{caller}"
        )
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn caller(&mut self, linkage: &str) -> String {
        let (bound, byte) = (self.pick(&["nondet_uchar()", "nondet_uchar() * 2", "5", "300"]), self.pick(&CONSTANTS));
        let name = match (linkage.is_empty(), self.random.bool()) {
            (true, true) => return String::new(),
            (false, true) => "start",
            (_, false) => "main",
        };
        format!(
            "int {name}(void) {{
  unsigned char bytes[8] = {{{byte}, nondet_uchar(), 2}};
  struct state s = {{0, nondet_uchar()}};
  return walk(bytes, bytes + 6, {bound}, &s);
}}
"
        )
    }

    fn place(&mut self) -> &'static str {
        if self.random.bool() { self.cursor } else { self.pick(&PLACES) }
    }

    fn value(&mut self, depth: u32) -> String {
        match self.random.u32(..if depth == 0 { 12 } else { 18 }) {
            0..5 => self.pick(&CONSTANTS).to_owned(),
            5..8 => self.place().to_owned(),
            8..12 => self.pick(&["n", "n", "s->size", "p[0]", "p[1]", "word(p)", "own[0]", "s->data[2]"]).to_owned(),
            12 => format!("stride({})", self.value(0)),
            13 => format!("{}[{} & 3]", self.pick(&["table", "p", "s->data"]), self.value(0)),
            14 => format!("({}){}", self.pick(&TYPES), self.value(depth - 1)),
            15 => self.pick(&["nondet_uchar()", "next_token(p)", "p[j]", "(int)strlen((const char *)p)"]).to_owned(),
            _ => {
                format!("({} {} {})", self.value(depth - 1), self.pick(&["+", "-", "*", "&", "|", "^"]), self.value(0))
            }
        }
    }

    fn condition(&mut self) -> String {
        let test = format!("{} {} {}", self.value(1), self.pick(&COMPARISONS), self.value(0));
        if self.random.u32(..5) == 0 {
            format!("{test} {} {}", self.pick(&["&&", "||"]), self.condition())
        } else {
            test
        }
    }

    fn step(&mut self) -> String {
        match self.random.u32(..10) {
            0..2 => format!(
                "{}{}",
                Some(self.place()).filter(|place| *place != "*alias").unwrap_or("i"),
                self.pick(&["++", "--"])
            ),
            2 => format!("{} {} {}", self.place(), self.pick(&[">>=", "/=", "%=", "<<="]), self.pick(&["1", "2", "3"])),
            3 => format!("p += {}", self.pick(&["1", "p[0]", "p[1] & 3", "word(p) / 256", "table[p[0] & 3]"])),
            _ => {
                format!("{} {} {}", self.place(), self.pick(&["+=", "+=", "-=", "*=", "&=", "|=", "="]), self.value(1))
            }
        }
    }

    fn statements(&mut self, count: std::ops::Range<u32>, depth: u32, may_jump: bool) -> String {
        (0..self.random.u32(count)).map(|_| format!("  {}\n", self.statement(depth, may_jump))).collect()
    }

    fn statement(&mut self, depth: u32, may_jump: bool) -> String {
        match self.random.u32(..if depth == 0 { 10 } else { 15 }) {
            0 => format!("bump(s, {});", self.value(0)),
            1 => self
                .pick(&[
                    "log_debug(\"at %d\", i);",
                    "memset(own, 1, 2);",
                    "memcpy(own, p, 2);",
                    "strcpy((char *)own, \"a\");",
                ])
                .to_owned(),
            2 | 3 if may_jump => {
                format!("if ({}) {};", self.condition(), self.pick(&["continue", "continue", "break", "return 2"]))
            }
            10..13 => {
                let [then, otherwise] = [1..3, 0..2].map(|count| self.statements(count, depth - 1, may_jump));
                format!("if ({}) {{\n{then}  }} else {{\n{otherwise}  }}", self.condition())
            }
            13 => {
                let [first, second, other] = [(); 3].map(|()| self.statements(0..2, depth - 1, may_jump));
                format!(
                    "switch ({}) {{\n  case 0:\n{first}  case 2:\n{second}  break;\n  default:;\n{other}  }}",
                    self.value(0)
                )
            }
            14 => format!("for (int m = 0, most = {} & 3; m < most; m++) {};", self.value(0), self.step()),
            _ => format!("{};", self.step()),
        }
    }

    fn looping(&mut self) -> String {
        let cursor = self.cursor;
        let test = match self.random.u32(..8) {
            0 => self.pick(&["p < end", "*p", "p + 2 <= end"]).to_owned(),
            1 => cursor.to_owned(),
            _ => format!("{cursor} {} {}", self.pick(&COMPARISONS), self.value(0)),
        };
        let body = self.statements(1..4, 2, true);
        match self.random.u32(..5) {
            0 => format!("  do {{\n{body}  }} while ({test});\n"),
            1 => format!("  for (;;) {{\n  if (!({test})) break;\n{body}  }}\n"),
            2 => format!("  for (; {test}; {}) {{\n{body}  }}\n", self.step()),
            _ => format!("  while ({test}) {{\n{body}  }}\n"),
        }
    }
}
