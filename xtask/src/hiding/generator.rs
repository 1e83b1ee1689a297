//! Whole programs in which values change by every way there is: callbacks, handlers, pools, and pointers that are kept.
//!
//! Every integer stays within 0 to 7 and every pointer stays valid, so only an index can be undefined.

use fastrand::Rng;

/// The names at file scope, which programs that are compiled together must not share.
pub(super) const GLOBALS: &str = "context node exported foreign hook keep kept poke bump subscribe fire apply attach drive show \
    log_message carve remembered subscriber attached first second aim slots pool shared table on_tick on_signal raise_it \
    reset order helper length main";

const GLOBAL_PLACES: &[&str] =
    &["first", "second", "exported", "foreign", "*aim", "slots[1]", "shared.value", "*shared.target", "*kept()"];
const LOCAL_PLACES: &[&str] = &["a", "b", "a", "b", "*near", "*cell", "own.value", "*own.target"];

/// One line of the file that is checked.
pub(super) enum Line {
    Plain(String),
    /// Claims about this value stand here.
    Observed(&'static str),
    /// A store to the element of `slots` with this index.
    Indexed(&'static str),
    /// With what stands before and after its condition.
    Loop {
        opening: &'static str,
        condition: String,
        rest: String,
    },
}

pub(super) struct Generator {
    random: Rng,
    /// A program keeps to a few places, so that its statements meet.
    globals: Vec<&'static str>,
    locals: Vec<&'static str>,
    lines: Vec<Line>,
}

impl Generator {
    pub(super) fn program(seed: u64) -> Vec<Line> {
        let mut random = Rng::with_seed(seed);
        let mut some = |all: &[&'static str]| random.choose_multiple(all.iter().copied(), 3);
        let (globals, locals) = (some(GLOBAL_PLACES), some(LOCAL_PLACES));
        let mut generator = Generator { random, globals, locals, lines: Vec::new() };
        generator.functions();
        generator.main();
        generator.lines
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn global(&mut self) -> &'static str {
        self.pick(&self.globals.clone())
    }

    fn place(&mut self) -> &'static str {
        if self.random.bool() { self.global() } else { self.pick(&self.locals.clone()) }
    }

    fn plain(&mut self, text: impl Into<String>) {
        self.lines.push(Line::Plain(text.into()));
    }

    fn store(&mut self, place: &str, source: &str) -> String {
        match self.random.u32(..3) {
            0 => format!("{place} = {};", self.random.u32(..8)),
            1 => format!("{place} = ({place} + 1) & 7;"),
            _ => format!("{place} = ({source} + {}) & 7;", self.random.u32(..3)),
        }
    }

    fn global_store(&mut self) -> String {
        let (place, source) = (self.global(), self.global());
        self.store(place, source)
    }

    fn functions(&mut self) {
        self.plain("static int first = 1, second, slots[6] = {0, 2}, *aim = &first;");
        self.plain("int exported = 2;");
        self.plain("static struct { _Alignas(int) unsigned char bytes[8]; } pool;");
        self.plain("static void reset(int *); static struct context shared = {4, &second, reset};");
        let stores: [String; 6] = std::array::from_fn(|_| self.global_store());
        self.plain(format!("void hook(void) {{ {} }}", stores[0]));
        self.plain(format!("static void on_tick(void) {{ {} }}", stores[1]));
        self.plain(format!("static void on_signal(int number) {{ {} }}", stores[2]));
        self.plain(format!("static int order(const void *one, const void *other) {{ {} return 0; }}", stores[3]));
        self.plain("static void reset(int *target) { *target = 0; }");
        self.plain("static void raise_it(int *target) {");
        self.lines.push(Line::Observed("*target"));
        self.plain(format!("*target = (*target + 1) & 7; {} }}", stores[4]));
        self.plain("static void (*const table[2])(int *) = {reset, raise_it};");
        self.plain("static int length(struct node *list) { return list ? 1 + length(list->next) : 0; }");
        let effect = self.pick(&[
            "poke();",
            "fire();",
            "drive();",
            "bump();",
            "keep(target);",
            "aim = target;",
            "on_tick();",
            "",
        ]);
        self.plain(format!("static int helper(int *target, int count) {{ {} {effect}", stores[5]));
        self.lines.push(Line::Loop {
            opening: "for (int i = 0; ",
            condition: "i < count".to_owned(),
            rest: "; i++) *target = i & 7;".to_owned(),
        });
        self.plain("return count; }");
    }

    fn main(&mut self) {
        self.plain("int main(void) {");
        self.plain("int n = nondet_uchar() & 3, a = 1, b = n, *near = &second, pair[2] = {0, 1};");
        let cell = self.pick(&["carve(pool.bytes, 4)", "(int *)(pool.bytes + 4)", "(void *)&pool.bytes[4]"]);
        self.plain(format!("int *cell = {cell};"));
        self.plain("struct context own = {5, &first, reset};");
        self.plain("struct node last = {0}, head = {&last};");
        for _ in 0..self.random.u32(4..12) {
            self.statement();
        }
        for _ in 0..2 {
            let place = self.place();
            self.lines.push(Line::Observed(place));
        }
        self.plain("return 0; }");
    }

    fn statement(&mut self) {
        let place = self.place();
        let line = match self.random.u32(..18) {
            0..4 => Line::Plain(self.registration()),
            4..8 => Line::Plain(self.effect()),
            8 => Line::Plain(format!("if (n {}) {}", self.pick(&["> 1", "& 1", "== 0"]), self.effect())),
            9 | 10 => {
                let (source, effect) = (self.place(), self.effect());
                let store = self.store(place, source);
                self.plain(format!("{store} {effect}"));
                Line::Observed(place)
            }
            11 | 12 => Line::Observed(place),
            13 => Line::Indexed(place),
            15 => {
                let call = self.pick(&[
                    "length(&head)",
                    "length(&last)",
                    "length(n & 1 ? &last : &head)",
                    "helper(near, 2)",
                    "helper(near, n + 3)",
                ]);
                self.plain(format!("a = {call};"));
                Line::Observed("a")
            }
            16 => {
                // The loop is stuck unless what comes before has changed the value.
                let (registration, effect) =
                    (self.pick(&["keep(&@);", "own.target = &@;", "subscribe(on_tick);"]), self.effect());
                self.plain(format!("{registration} @ = 0; {effect}").replace('@', place));
                Line::Loop { opening: "while (", condition: format!("{place} == 0"), rest: ") {}".to_owned() }
            }
            14 => Line::Loop {
                opening: "for (int i = 0; ",
                condition: "i < n + 1".to_owned(),
                rest: format!("; i++) {{ {} }}", self.effect()),
            },
            _ => Line::Loop {
                opening: "while (",
                condition: format!("{place} {} {}", self.pick(&["!=", "<", "=="]), self.random.u32(..8)),
                rest: format!(") {{ {} }}", self.effect()),
            },
        };
        self.lines.push(line);
    }

    /// Leaves an address where something later may use it.
    fn registration(&mut self) -> String {
        let forms = [
            "keep(&@);",
            "keep(&@);",
            "aim = &@;",
            "near = &@;",
            "own.target = &@;",
            "shared.target = &@;",
            "attach(&own);",
            "attach(&shared);",
            "subscribe(on_tick);",
            "subscribe(hook);",
            "own.change = raise_it;",
            "shared.change = table[n & 1];",
            "shared = own;",
            "memcpy(&own, &shared, sizeof own);",
        ];
        self.pick(&forms).replace('@', self.place())
    }

    fn effect(&mut self) -> String {
        let forms = [
            "poke();",
            "poke();",
            "fire();",
            "bump();",
            "drive();",
            "show(&own);",
            "show(&shared);",
            "STEP(@);",
            "apply(raise_it, &@);",
            "log_message(\"now at %d\", &@);",
            "table[n & 1](&@);",
            "own.change(&@);",
            "shared.change(shared.target);",
            "helper(&@, n);",
            "a = helper(&@, 2);",
            "pool.bytes[4] = 6;",
            "memset(&pool, 0, sizeof pool);",
            "signal(SIGUSR1, on_signal); raise(SIGUSR1);",
            "qsort(pair, 2, sizeof *pair, order);",
            "sscanf(\"5\", \"%d\", &@);",
            "@ = (@ + 1) & 7;",
        ];
        let form = self.pick(&forms);
        if form.matches(';').count() > 1 { format!("{{ {form} }}") } else { form.replace('@', self.place()) }
    }
}
