//! Small looping programs over mixed integer types, operators, control flow, structs, arrays, unions, heap blocks,
//! pointers that alias, calls through pointers, recursion and the library. A line `SPLIT` marks where the helpers may go
//! into a file of their own, and their declarations come after it.
//!
//! Every operation stands between the marks `«` and `»`. The oracle makes those a barrier, since gcc folds some
//! overflows away before UBSan can see them. The product sees plain parentheses. Likewise `UPDATE` is a compound
//! assignment to the product alone, since gcc would work in the narrower type. The one check is marked `OBSERVE`.

use std::fmt::Write;

use fastrand::Rng;

const TYPES: [&str; 14] = [
    "int",
    "int",
    "int",
    "unsigned",
    "unsigned",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "long",
    "unsigned long",
    "long long",
    "_Bool",
];
const EDGES: [&str; 18] = [
    "127",
    "128",
    "255",
    "256",
    "32767",
    "65535",
    "2147483647",
    "2147483648",
    "4294967295u",
    "0x80000000",
    "0xffff",
    "010",
    "'a'",
    "1u",
    "3L",
    "7ul",
    "9223372036854775807",
    "sizeof(short)",
];

pub(super) struct Generator {
    random: Rng,
    /// The lvalues in scope that may be written.
    places: Vec<String>,
    /// Counters of the open loops, which are only read.
    counters: Vec<String>,
    names: usize,
    choices_left: usize,
    has_observed: bool,
    can_call: bool,
    text: String,
}

impl Generator {
    /// A program whose functions and globals have `_ID` at the end of their names.
    pub(super) fn program(seed: u64) -> String {
        let (places, counters, text) = Default::default();
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            places,
            counters,
            names: 0,
            choices_left: 0,
            has_observed: true,
            can_call: false,
            text,
        };
        generator.helper();
        generator.main();
        generator.text
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.random.usize(..options.len())]
    }

    fn line(&mut self, line: String) {
        let _ = writeln!(self.text, "{line}");
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn helper(&mut self) {
        let [global, result, first, second] = [(); 4].map(|()| self.pick(&TYPES));
        self.line(format!("{global} global_ID;\n{result} helper_ID({first} a, {second} b, int *out, int *other) {{"));
        self.places = ["a", "b", "(*out)", "(*other)", "global_ID"].map(str::to_owned).to_vec();
        self.statements(1, 2);
        let value = self.expression(2);
        self.line(format!("return {value};\n}}"));

        self.line(format!("{result} recurse_ID(int depth, {first} a, int *out) {{"));
        self.places = ["a", "(*out)", "global_ID"].map(str::to_owned).to_vec();
        self.statements(0, 1);
        let (argument, value) = (self.expression(1), self.expression(1));
        self.line(format!("if (depth > 0) a = recurse_ID(depth - 1, {argument}, out);\nreturn {value};\n}}"));

        self.line(format!("SPLIT\nextern {global} global_ID;\n{result} helper_ID({first}, {second}, int *, int *);"));
        self.line(format!("{result} recurse_ID(int, {first}, int *);"));
        for name in ["one", "other"] {
            self.places = ["a", "global_ID"].map(str::to_owned).to_vec();
            let value = self.expression(1);
            self.line(format!("static int {name}_ID({first} a) {{ return {value}; }}"));
        }
        let entries = [(); 4].map(|()| self.constant().replace(['«', '»'], "")).join(", ");
        self.line(format!("static int (*const steps_ID[])({first}) = {{one_ID, other_ID}};"));
        self.line(format!("static const {second} table_ID[12] = {{{entries}}};"));
    }

    fn main(&mut self) {
        (self.places, self.choices_left, self.has_observed, self.can_call) =
            (vec!["global_ID".to_owned()], 2, false, true);
        let start = self.constant();
        self.line(format!("int main_ID(void) {{\nglobal_ID = {start};\nint cell = 1, row[4] = {{2, 3}};"));
        self.places.extend(["cell", "row[@]"].map(str::to_owned));
        for _ in 0..self.random.usize(2..5) {
            self.declaration();
        }
        if self.random.bool() {
            let place = self.place();
            let input = self.pick(&["nondet_uchar()", "nondet_char()", "nondet_bool()"]);
            self.line(format!("{place} = {input};"));
        }
        self.looping(2);
        self.statements(1, 1);
        if !self.has_observed {
            self.observe();
        }
        self.line("return 0;\n}".to_owned());
    }

    fn declaration(&mut self) {
        let (name, ty, other, value, second) =
            (self.fresh("v"), self.pick(&TYPES), self.pick(&TYPES), self.constant(), self.constant());
        let (line, places) = match self.random.u8(..15) {
            0 => {
                let field = format!("{} bits : {}", self.pick(&["unsigned", "int"]), self.random.u8(1..10));
                (
                    format!("struct {{ {ty} a; {field}; {other} c; }} {name} = {{{value}, .c = {second}}};"),
                    ["a", "bits", "c"].map(|member| format!("{name}.{member}")).to_vec(),
                )
            }
            1 => (
                format!("struct {{ {ty} a; {other} b; }} {name} = {{{value}, {second}}}, *p{name} = &{name};"),
                vec![format!("{name}.a"), format!("p{name}->a"), format!("p{name}->b")],
            ),
            2 => (format!("{ty} {name} = {value}, *p{name} = &{name};"), vec![name.clone(), format!("(*p{name})")]),
            3 => {
                let test = self.condition(0);
                (
                    format!("{ty} {name} = {value}, w{name} = {second}, *p{name} = {test} ? &{name} : &w{name};"),
                    vec![name.clone(), format!("w{name}"), format!("(*p{name})")],
                )
            }
            4 => (format!("typedef {ty} t{name};\nt{name} {name} = (t{name}) - {value};"), vec![name]),
            5 => (
                format!("{ty} {name}[5] = {{{value}, {second}}}, *p{name} = {name} + {};", self.random.u8(..2)),
                vec![format!("{name}[@]"), format!("p{name}[@]"), format!("(*p{name})")],
            ),
            6 => {
                let alias = format!("{} ? {name} : {name} + 1", self.condition(0));
                (
                    format!(
                        "{ty} *{name} = __builtin_calloc(5, sizeof *{name});\nif (!{name}) return 0;\n{ty} *p{name} = {alias};"
                    ),
                    vec![format!("{name}[@]"), format!("{name}[1]"), format!("(*p{name})")],
                )
            }
            7 => (
                format!("union {{ unsigned word; short halves[2]; unsigned char bytes[4]; }} {name} = {{{value}}};"),
                ["word", "halves[1]", "bytes[@]"].map(|member| format!("{name}.{member}")).to_vec(),
            ),
            8 => (
                format!(
                    "struct {{ {ty} items[4]; {other} count; }} {name}[2] = {{{{{{{value}}}, {second}}}}}, *p{name} = {name};"
                ),
                vec![
                    format!("p{name}->items[@]"),
                    format!("p{name}->count"),
                    format!("{name}[0].count"),
                    format!("{name}[1].items[@]"),
                ],
            ),
            _ => (format!("{ty} {name} = {value};"), vec![name]),
        };
        self.line(line);
        self.places.extend(places);
    }

    /// An `@` in a place stands for an index below 4.
    fn place(&mut self) -> String {
        let index = match self.random.choice(&self.counters).filter(|_| self.random.bool()) {
            Some(counter) => format!("(unsigned){counter} % 4"),
            None => self.random.u8(..4).to_string(),
        };
        self.places[self.random.usize(..self.places.len())].replace('@', &index)
    }

    fn constant(&mut self) -> String {
        match self.random.u8(..8) {
            0 => format!("«{}»", self.pick(&EDGES)),
            1 => format!("«-{}»", self.random.u8(1..9)),
            _ => self.random.u8(..10).to_string(),
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.random.u8(..8) {
                0 | 1 => self.constant(),
                2 if !self.counters.is_empty() => self.counters[self.random.usize(..self.counters.len())].clone(),
                _ => self.place(),
            };
        }
        let (left_depth, right_depth) = (self.random.usize(..depth), self.random.usize(..depth));
        let (left, right) = (self.expression(left_depth), self.expression(right_depth));
        let inner = match self.random.u8(..25) {
            0..=7 => format!("{left} {} {right}", self.pick(&["+", "-"])),
            8..=10 => format!("{left} {} {}", self.pick(&["*", "/", "%"]), self.constant()),
            11 | 12 => format!("{left} {} {}", self.pick(&["<<", ">>"]), self.pick(&["1", "2", "3", "7", "15", "31"])),
            13 | 14 => format!("{left} {} {}", self.pick(&["&", "|", "^"]), self.constant()),
            15 => format!("{left} {} {right}", self.pick(&["*", "/", "%", "&", "|", "^", "<<", ">>"])),
            16 | 17 => format!("{}{left}", self.pick(&["-", "~", "!", "+"])),
            18 | 19 => format!("({}){left}", self.pick(&TYPES)),
            20 => format!("{} ? {left} : {right}", self.condition(0)),
            22 if self.can_call => format!("table_ID[(unsigned){left} % {}]", self.pick(&["4", "12"])),
            21 => format!("{left} {} {right}", self.pick(&["&&", "||"])),
            _ => self.condition(0),
        };
        format!("«{inner}»")
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.random.u8(..10) {
            0..=2 if self.choices_left > 0 => {
                self.choices_left -= 1;
                "nondet_bool()".to_owned()
            }
            3 if depth > 0 => {
                format!("({} {} {})", self.condition(depth - 1), self.pick(&["&&", "||"]), self.condition(depth - 1))
            }
            4 if depth > 0 => format!(
                "({}{} {} {})",
                self.place(),
                self.pick(&["++", "--"]),
                self.pick(&["<", "!=", ">"]),
                self.constant()
            ),
            _ => format!(
                "({} {} {})",
                self.expression(depth),
                self.pick(&["<", "<=", "==", "!=", ">", ">="]),
                self.expression(0)
            ),
        }
    }

    fn observe(&mut self) {
        let depth = self.random.usize(..2);
        let value = self.expression(depth);
        self.line(format!("OBSERVE({value});"));
        self.has_observed = true;
    }

    fn statements(&mut self, depth: usize, most: usize) {
        for _ in 0..self.random.usize(1..=most) {
            self.statement(depth);
        }
    }

    fn block(&mut self, head: String, depth: usize) {
        self.line(head + " {");
        self.statements(depth, 2);
        self.line("}".to_owned());
    }

    fn statement(&mut self, depth: usize) {
        let (place, in_loop) = (self.place(), !self.counters.is_empty());
        let line = match self.random.u8(..22) {
            0..=3 if depth > 0 => {
                let test = self.condition(1);
                self.block(format!("if ({test})"), depth - 1);
                return if self.random.bool() {
                    self.block("else".to_owned(), depth - 1);
                };
            }
            4 if depth > 0 => return self.switch(depth - 1),
            5 if depth > 0 && self.can_call && self.counters.len() < 2 => return self.looping(depth - 1),
            6 if in_loop => format!("if ({}) {};", self.condition(0), self.pick(&["break", "continue"])),
            7 if depth > 0 => {
                let (label, test) = (self.fresh("skip"), self.condition(0));
                self.line(format!("if ({test}) goto {label};"));
                self.statement(0);
                format!("{label}:;")
            }
            8 if self.can_call => {
                let (first, second) = (self.expression(0), self.expression(0));
                let [out, other] = [(); 2].map(|()| self.pick(&["&cell", "row", "row + 1"]));
                format!("{{ long result = helper_ID({first}, {second}, {out}, {other}); {place} = result; }}")
            }
            18 if self.can_call => {
                let (depth, start, out) = (self.random.u8(..4), self.expression(0), self.pick(&["&cell", "row"]));
                format!("{{ long result = recurse_ID({depth}, {start}, {out}); {place} = result; }}")
            }
            19 if self.can_call => {
                let (choice, argument, name) = (self.condition(0), self.expression(0), self.fresh("text"));
                let result = match self.random.u8(..6) {
                    0 | 1 => format!("long result = steps_ID[{choice}]({argument});"),
                    2 => format!(
                        "long result = __builtin_{}({argument});",
                        self.pick(&["popcount", "ffs", "parity", "bswap16", "bswap32"])
                    ),
                    3 => format!(
                        "char {name}[6] = \"abcd\"; {name}[(unsigned){argument} % 5] = {choice}; long result = __builtin_strlen({name});"
                    ),
                    4 => format!(
                        "unsigned char {name}[3] = {{{argument}, 2}}; short result; __builtin_memcpy(&result, {name} + {choice}, 2);"
                    ),
                    _ => format!("int {name} = {argument}; unsigned result; __builtin_memcpy(&result, &{name}, 4);"),
                };
                format!("{{ {result} {place} = result; }}")
            }
            9 if !self.has_observed => return self.observe(),
            10 | 11 => format!("{place}{};", self.pick(&["++", "--"])),
            12 | 13 => format!(
                "{place} {} {};",
                self.pick(&["*=", "/=", "%=", "&=", "|=", "^=", ">>=", "<<="]),
                self.random.u8(1..6)
            ),
            14..=17 => format!("UPDATE({place}, {}, {});", self.pick(&["+", "-"]), self.expression(0)),
            _ => format!("{place} = {};", self.expression(2)),
        };
        self.line(line);
    }

    fn switch(&mut self, depth: usize) {
        let value = self.expression(1);
        self.line(format!("switch (+{value}) {{"));
        let mut labels = ["case 0:", "case 1:", "case 3 ... 5:", "case -1:", "default:"];
        self.random.shuffle(&mut labels);
        for label in &labels[..3] {
            self.line((*label).to_owned());
            self.statement(depth);
            let end = self.pick(&["break;", "break;", ";"]);
            self.line(end.to_owned());
        }
        self.line("}".to_owned());
    }

    fn looping(&mut self, depth: usize) {
        let (counter, rounds) = (self.fresh("i"), self.random.u8(2..if self.counters.is_empty() { 6 } else { 3 }));
        let (head, tail) = match self.random.u8(..4) {
            0 => (format!("{{ int {counter} = {rounds}; while ({counter}--) {{"), "} }".to_owned()),
            1 => (format!("{{ unsigned char {counter} = 0; do {{"), format!("}} while (++{counter} < {rounds}); }}")),
            _ => (
                format!("for ({} {counter} = 0; {counter} < {rounds}; {counter}++) {{", self.pick(&TYPES[..13])),
                "}".to_owned(),
            ),
        };
        self.line(head);
        self.counters.push(counter);
        self.statements(depth, 3);
        self.counters.pop();
        self.line(tail);
    }
}
