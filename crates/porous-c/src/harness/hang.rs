//! A copy of the program that runs into a stuck loop, on 64-bit Linux.
//!
//! Such a run may start in any function, among any data. So the harness maps the memory that the run's pointers point
//! into at the very addresses that they hold, and has a table of all that comes from outside. Each row says at which
//! *site* a value comes in (a function, a local, a global), on which visit of that site, and where it goes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use porous_math::Int;
use porous_source::{Source, Span};

use super::{callable, check_language, edited, literal, stand_in, type_before};
use crate::staging::Passed;
use crate::{Options, Staging};

const PRELUDE: &str =
    "/* Written by porous-check. Build it with gcc or clang at -O0, and run it to see the loop hang. */
#define POROUS_CHECK(holds) ((holds) ? (void)0 : __builtin_abort())
#define malloc porous_malloc
#define calloc porous_calloc
#define realloc porous_realloc
#define free porous_free
static void *porous_fill(void *object, unsigned long long bytes, unsigned site);
";

/// The arguments of a stand-in, and the slots of the table that are none.
const ARGUMENTS: usize = 10;
const CONTENTS: i64 = -1;
const ERRNO: i64 = -2;

#[derive(Default)]
pub struct StagedHang {
    /// The function in which the run starts.
    pub entry: String,
    /// The middle of each stretch of memory that the run is given, and how far they reach on both sides.
    pub regions: BTreeSet<Int>,
    pub radius: u64,
    pub globals: Vec<StagedGlobal>,
    /// By name. The one without a name is for all calls through pointers.
    pub stand_ins: BTreeMap<String, StandIn>,
    /// The addresses at which that one is called.
    pub code_addresses: BTreeSet<Int>,
    pub stores: Vec<Store>,
}

/// A global that starts as zeros.
pub struct StagedGlobal {
    pub name: String,
    pub bytes: u64,
    pub is_defined: bool,
}

/// What a function gives where the table lists no result.
pub enum StandIn {
    Value(Int),
    AnyPointer,
    Argument(usize),
}

pub struct Store {
    pub destination: Destination,
    pub offset: i64,
    pub bytes: u64,
    pub value: Int,
}

/// Each number counts the earlier visits of the same site.
#[derive(Clone)]
pub enum Destination {
    /// The offset is an address.
    Memory,
    Global(String),
    /// A parameter of the entry or a local without a value, by its name in the declaration.
    Parameter(Span),
    Local(Span, u64),
    Block(u64),
    /// The allocation fails unless this byte is zero.
    Failure(u64),
    Result(String, u64),
    Errno(String, u64),
    /// What the argument at this position points to.
    Output(String, u64, usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Site<'a> {
    Memory,
    Heap,
    Global(&'a str),
    Variable(Span),
    Function(&'a str),
}

/// Gives each site its number.
struct Sites<'a>(Vec<Site<'a>>);

impl<'a> Sites<'a> {
    fn number(&mut self, site: Site<'a>) -> usize {
        self.0.iter().position(|known| *known == site).unwrap_or_else(|| {
            self.0.push(site);
            self.0.len() - 1
        })
    }
}

impl Destination {
    /// Its site, visit and slot.
    fn key(&self) -> (Site<'_>, u64, i64) {
        match self {
            Destination::Memory => (Site::Memory, 0, CONTENTS),
            Destination::Global(name) => (Site::Global(name), 0, CONTENTS),
            Destination::Parameter(name) => (Site::Variable(*name), 0, CONTENTS),
            Destination::Local(name, visit) => (Site::Variable(*name), *visit, CONTENTS),
            Destination::Block(visit) => (Site::Heap, *visit, CONTENTS),
            Destination::Failure(visit) => (Site::Heap, *visit, ERRNO),
            Destination::Result(name, visit) => (Site::Function(name), *visit, CONTENTS),
            Destination::Errno(name, visit) => (Site::Function(name), *visit, ERRNO),
            Destination::Output(name, visit, position) => (Site::Function(name), *visit, *position as i64),
        }
    }
}

/// The harness, or why there is none.
pub fn hang_harness(source: &Source, stage: &Staging, hang: &StagedHang, options: &Options) -> Result<String, String> {
    check_language(stage, options)?;
    let mut sites = Sites(vec![Site::Memory, Site::Heap]);
    let edits = local_edits(source, stage, hang, &mut sites)?;
    let (rows, functions) = (rows(hang, &mut sites), stand_ins(stage, hang, &mut sites));
    let main = main(source, stage, hang, &mut sites);
    let (declarations, program, radius) = (&stage.declarations, edited(source, &edits, true), hang.radius);
    Ok(format!(
        "{PRELUDE}{declarations}{program}\
        #define POROUS_RADIUS {radius}ULL
enum {{ POROUS_HEAP = 1, POROUS_ARGUMENTS = {ARGUMENTS}, POROUS_CONTENTS = {CONTENTS}, POROUS_ERRNO = {ERRNO} }};
static unsigned long long porous_visits[{}];
void porous_code(void) __asm__(POROUS_SYMBOL(\"porous_indirect\"));
static const struct porous_store {{ long long site, visit, slot, offset, bytes; unsigned long long value; }} porous_stores[] = {{
{rows}  {{0}},
}};
{}{functions}{main}",
        sites.0.len(),
        include_str!("hang.c"),
    ))
}

fn local_edits(
    source: &Source,
    stage: &Staging,
    hang: &StagedHang,
    sites: &mut Sites,
) -> Result<BTreeMap<Span, String>, String> {
    let mut edits = BTreeMap::new();
    for store in &hang.stores {
        let Destination::Local(name, _) = store.destination else { continue };
        let written = source.text.get(name.bytes()).filter(|_| name.file == 0);
        let written = written.filter(|text| text.chars().all(|letter| letter.is_alphanumeric() || letter == '_'));
        let (Some(written), Some(end)) = (written, stage.uninitialised.get(&name)) else {
            return Err(
                "the run needs a value in a local of a macro or a header, which a harness cannot set".to_owned()
            );
        };
        let number = sites.number(Site::Variable(name));
        edits.insert(
            *end,
            format!(", *porous_filled_{number} = porous_fill((void *)&{written}, sizeof {written}, {number})"),
        );
    }
    Ok(edits)
}

fn rows<'a>(hang: &'a StagedHang, sites: &mut Sites<'a>) -> String {
    let mut rows = String::new();
    for Store { destination, offset, bytes, value } in &hang.stores {
        let (site, visit, slot) = destination.key();
        let is_code = hang.code_addresses.contains(value);
        let value = if is_code { "(unsigned long long)porous_code".to_owned() } else { literal(value) };
        let _ = writeln!(rows, "  {{{}, {visit}, {slot}, {offset}, {}, {value}}},", sites.number(site), bytes.min(&8));
    }
    rows
}

/// The names under which calls of a function may come to the linker.
fn linker_names(name: &str) -> Vec<String> {
    match name {
        "" => vec!["porous_indirect".to_owned()],
        _ if name.ends_with("scanf") => ["", "__isoc99_", "__isoc23_"].map(|prefix| format!("{prefix}{name}")).into(),
        _ => vec![name.to_owned()],
    }
}

fn stand_ins<'a>(stage: &Staging, hang: &'a StagedHang, sites: &mut Sites<'a>) -> String {
    let list =
        |prefix: &str| (0..ARGUMENTS).map(|position| format!("{prefix}{position}")).collect::<Vec<_>>().join(", ");
    let (parameters, arguments) = (list("void *porous_a"), list("porous_a"));
    let mut all: BTreeMap<String, (&str, String)> = BTreeMap::new();
    all.insert("porous_indirect".to_owned(), ("void", "return 0;".to_owned()));
    for (name, parameter, body) in &stage.stand_ins {
        all.insert(name.clone(), (parameter, body.replace("porous_input()", "0")));
    }
    for (name, unlisted) in &hang.stand_ins {
        let site = sites.number(Site::Function(name));
        let call = |unlisted: &str| format!("porous_call({site}, {unlisted}, (void *[]){{{arguments}}})");
        let body = match unlisted {
            StandIn::Value(value) => format!("return {};", call(&literal(value))),
            StandIn::AnyPointer => format!("return {};", call("porous_any_pointer()")),
            StandIn::Argument(position) => format!("return {} ? (long long)porous_a{position} : 0;", call("1")),
        };
        all.extend(linker_names(name).into_iter().map(|name| (name, (&*parameters, body.clone()))));
    }
    all.iter()
        .enumerate()
        .map(|(number, (name, (parameters, body)))| stand_in(number, name, parameters, body))
        .collect()
}

fn main<'a>(source: &Source, stage: &Staging, hang: &'a StagedHang, sites: &mut Sites<'a>) -> String {
    let (mut definitions, mut body) = (String::new(), String::new());
    for middle in &hang.regions {
        let _ = writeln!(body, "  porous_map({});", literal(middle));
    }
    body += "  porous_write(0, 0, 0, POROUS_CONTENTS);\n";
    for StagedGlobal { name, bytes, is_defined } in &hang.globals {
        let (number, mut object) = (sites.number(Site::Global(name)), name.clone());
        if !is_defined {
            object = format!("porous_global_{number}");
            let label = format!("__asm__(POROUS_SYMBOL({})) __attribute__((aligned(16)))", super::quoted(name));
            let _ = writeln!(definitions, "char {object}[{bytes}] {label} = {{0}};");
        }
        let _ = writeln!(body, "  porous_fill((void *)&{object}, {bytes}, {number});");
    }
    let argument = |(name, passed): &(Span, Passed)| {
        let number = sites.number(Site::Variable(*name));
        match passed {
            Passed::Number => format!("porous_value({number}, 0)"),
            Passed::Pointer => format!("(void *)porous_value({number}, porous_any_pointer())"),
            Passed::Record => format!("*({} *)porous_fill(porous_map(0), 0, {number})", type_before(source, *name)),
        }
    };
    let arguments: Vec<String> = stage.parameters.get(&hang.entry).into_iter().flatten().map(argument).collect();
    let (entry, arguments) = (callable(&hang.entry), arguments.join(", "));
    // The declaration gives an `inline` function a definition that can be linked.
    format!(
        "{definitions}extern __typeof__({entry}) {entry};\nint main(void) {{\n{body}  {entry}({arguments});\n  return 0;\n}}\n"
    )
}
