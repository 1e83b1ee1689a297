//! The flags of gcc and clang. Where two disagree, the last one wins.

use std::collections::VecDeque;
use std::path::PathBuf;

use porous_c::{Aliasing, Family, Integers, MacroOption};

use super::command::{Command, stem};
use super::harmless::{self, switch};
use crate::paths::with_slashes;

/// The flags with a value that are modelled, in each of their spellings. A longer one comes before its own beginning.
const VALUED: [(Valued, &[&str]); 15] = [
    (Valued::Define, &["-D", "--define-macro"]),
    (Valued::Undefine, &["-U", "--undefine-macro"]),
    (Valued::Last, &["-idirafter", "--include-directory-after"]),
    (Valued::Ordinary, &["-I", "--include-directory"]),
    (Valued::Quoted, &["-iquote"]),
    (Valued::System, &["-isystem"]),
    (Valued::Precompiled, &["-include-pch"]),
    (Valued::Include, &["-include", "--include"]),
    (Valued::Macros, &["-imacros", "--imacros"]),
    (Valued::Root, &["-isysroot", "--sysroot"]),
    (Valued::Standard, &["-std", "--std"]),
    (Valued::Target, &["-target", "--target"]),
    (Valued::Architecture, &["-arch"]),
    (Valued::Specs, &["-specs", "--specs"]),
    (Valued::Language, &["-x", "--language"]),
];

#[derive(Clone, Copy)]
enum Valued {
    Define,
    Undefine,
    Ordinary,
    Quoted,
    System,
    Last,
    Precompiled,
    Include,
    Macros,
    Root,
    Standard,
    Target,
    Architecture,
    Specs,
    Language,
}

/// What is settled only once all the flags have been read.
#[derive(Default)]
struct Pending {
    root: Option<PathBuf>,
    /// `-fwrapv`, and `-fno-strict-overflow`.
    wraps: [bool; 2],
    is_strict: bool,
    asks_for_trigraphs: bool,
    precompiled: Vec<String>,
    /// The last `-x`, and the one in force at the source, once that has come.
    language: Option<String>,
    source: Option<(String, Option<String>)>,
}

pub(super) fn read(command: &mut Command, arguments: Vec<String>) {
    let (mut arguments, mut pending) = (unwrapped(arguments), Pending::default());
    command.build.reads_bytes = true;
    let root = (0..arguments.len()).rev().find_map(|at| match valued(&arguments[at])? {
        (Valued::Root, value) => value.or(arguments.get(at + 1).map(String::as_str)),
        _ => None,
    });
    pending.root = root.map(|root| command.path(root));
    while let Some(flag) = arguments.pop_front() {
        if flag == "--" {
            break;
        } else if flag == "-Xlinker" {
            let passed = format!("-Wl,{}", arguments.pop_front().unwrap_or_default());
            if !harmless::is_harmless(&passed) {
                command.doubt_flag(&passed);
            }
        } else if harmless::takes_harmless_value(&flag) {
            arguments.pop_front();
        } else if let Some((kind, value)) = valued(&flag).filter(|_| flag != "-I-") {
            let value = value.map(str::to_owned).or_else(|| arguments.pop_front()).unwrap_or_default();
            if !read_valued(command, &mut pending, kind, &value) {
                command.doubt_flag(&if flag.ends_with(&value) { flag } else { format!("{flag} {value}") });
            }
        } else if flag.starts_with('-') && flag != "-" && !read_plain(command, &mut pending, &flag) {
            command.doubt_flag(&flag);
        } else if !flag.starts_with('-') && flag.to_lowercase().ends_with(".c") {
            pending.source.get_or_insert((flag, pending.language.clone()));
        }
    }
    finish(command, pending);
}

/// The arguments with those for the preprocessor taken out of their wrappers. They come after all the others.
fn unwrapped(arguments: Vec<String>) -> VecDeque<String> {
    let (mut plain, mut wrapped, mut arguments) = (VecDeque::new(), Vec::new(), arguments.into_iter());
    while let Some(argument) = arguments.next() {
        match argument.strip_prefix("-Wp,") {
            Some(list) => wrapped.extend(list.split(',').map(str::to_owned)),
            None if argument == "-Xclang" || argument == "-Xpreprocessor" => wrapped.extend(arguments.next()),
            None => plain.push_back(argument),
        }
    }
    let files = plain.iter().position(|argument| argument == "--").unwrap_or(plain.len());
    plain.truncate(files);
    plain.extend(wrapped);
    plain
}

/// Which flag with a value this is, and the value if it is in the same word.
fn valued(flag: &str) -> Option<(Valued, Option<&str>)> {
    VALUED.iter().flat_map(|(kind, spellings)| spellings.iter().map(move |spelling| (*kind, *spelling))).find_map(
        |(kind, spelling)| {
            let rest = flag.strip_prefix(spelling)?;
            let needs_sign = spelling.starts_with("--")
                || matches!(kind, Valued::Standard | Valued::Specs | Valued::Target | Valued::Architecture);
            match rest {
                "" => Some((kind, None)),
                _ if needs_sign => Some((kind, Some(rest.strip_prefix('=')?))),
                _ => Some((kind, Some(rest))),
            }
        },
    )
}

/// Obeys a flag with a value, and tells whether it is understood.
fn read_valued(command: &mut Command, pending: &mut Pending, kind: Valued, value: &str) -> bool {
    let folder = match value.strip_prefix('=').or(value.strip_prefix("$SYSROOT")) {
        Some(rest) => pending.root.clone().unwrap_or("/".into()).join(rest.trim_start_matches('/')),
        None => command.path(value),
    };
    let build = &mut command.build;
    match kind {
        Valued::Define => build.macros.push(MacroOption::Define(value.to_owned())),
        Valued::Undefine => build.macros.push(MacroOption::Undefine(value.to_owned())),
        Valued::Ordinary => build.folders.ordinary.push(folder),
        Valued::Quoted => build.folders.quoted.push(folder),
        Valued::System => build.folders.system.push(folder),
        Valued::Last => build.folders.last.push(folder),
        Valued::Include => build.include_files.push(with_slashes(value)),
        Valued::Macros => build.macro_files.push(with_slashes(value)),
        Valued::Precompiled => pending.precompiled.push(value.to_owned()),
        Valued::Root => {}
        Valued::Language => pending.language = Some(value.to_owned()),
        Valued::Target => {
            command.target.triple = Some(value.to_owned());
            command.pass(&format!("--target={value}"));
        }
        Valued::Architecture => return command.target.triple.replace(format!("{value}-apple-darwin")).is_none(),
        Valued::Specs => {
            // These few come with the compiler and choose a library, and a distribution's turn on hardening.
            let is_newlibs = matches!(value, "nano.specs" | "nosys.specs" | "rdimon.specs" | "picolibc.specs");
            if is_newlibs {
                command.pass(&format!("-specs={value}"));
            }
            return is_newlibs || value.starts_with("/usr/lib/rpm/") || value.starts_with("/usr/share/dpkg/");
        }
        Valued::Standard => return read_standard(command, pending, value),
    }
    true
}

fn read_standard(command: &mut Command, pending: &mut Pending, name: &str) -> bool {
    let year = ["gnu", "c", "iso9899:"].iter().find_map(|prefix| name.strip_prefix(prefix));
    command.build.dialect.standard = Some(match year {
        Some("89" | "90" | "1990") => 0,
        Some("199409") => 199_409,
        Some("99" | "9x" | "1999" | "199x") => 199_901,
        Some("11" | "1x" | "2011") => 201_112,
        Some("17" | "18" | "2017" | "2018") => 201_710,
        Some("2x" | "23" | "2024" | "2y") => porous_c::Dialect::C23,
        _ => return false,
    });
    pending.is_strict = !name.starts_with("gnu");
    command.pass(&format!("-std={name}"));
    true
}

/// Obeys a flag that is one word, and tells whether it is understood.
fn read_plain(command: &mut Command, pending: &mut Pending, flag: &str) -> bool {
    let is_passed = match flag {
        "-ansi" | "--ansi" => return read_standard(command, pending, "c89"),
        "-trigraphs" | "-ftrigraphs" => {
            pending.asks_for_trigraphs = true;
            false
        }
        "-nostdinc" | "-nostdlibinc" => {
            command.build.folders.omits_standard = true;
            true
        }
        "-Wwrite-strings" | "-Wno-write-strings" => {
            command.build.dialect.has_const_strings = flag == "-Wwrite-strings";
            false
        }
        "-pthread" | "-pthreads" | "-EB" | "-EL" => true,
        _ if flag.starts_with("-O") || harmless::is_machine_flag(flag) || harmless::defines_macros(flag) => true,
        _ if let Some((name, is_on)) = switch(flag, "-f")
            && let Some(is_passed) = read_feature(command, pending, name, is_on) =>
        {
            is_passed
        }
        _ if flag.starts_with("-m") && command.target.read_width(flag) => true,
        _ => return harmless::is_harmless(flag),
    };
    command.target.note(flag);
    if is_passed {
        command.pass(flag);
    }
    true
}

/// Obeys a `-f` flag that is modelled, and tells whether the compiler's macros depend on it.
fn read_feature(command: &mut Command, pending: &mut Pending, name: &str, is_on: bool) -> Option<bool> {
    let (name, value) = name.split_once('=').map_or((name, None), |(name, value)| (name, Some(value)));
    let dialect = &mut command.build.dialect;
    match (name, value) {
        ("strict-aliasing", None) => {
            command.build.aliasing = Some(if is_on { Aliasing::Strict } else { Aliasing::Any });
        }
        ("wrapv", None) => pending.wraps[0] = is_on,
        ("strict-overflow", None) => pending.wraps[1] = !is_on,
        ("trapv", None) if is_on => pending.wraps[0] = false,
        ("signed-char" | "unsigned-char", None) => {
            command.build.char_is_unsigned = Some((name == "unsigned-char") == is_on);
        }
        ("signed-bitfields" | "unsigned-bitfields", None) => {
            dialect.has_unsigned_bit_fields = (name == "unsigned-bitfields") == is_on;
        }
        ("short-enums", None) => command.target.has_short_enums = Some(is_on),
        ("single-precision-constant", None) => dialect.has_short_float_literals = is_on,
        ("short-wchar", None) => dialect.has_short_wchar = is_on,
        ("pack-struct", None) if is_on || dialect.pack <= Some(1) => dialect.pack = is_on.then_some(1),
        ("pack-struct", Some(size)) => {
            dialect.pack = Some(size.parse().ok().filter(|size: &u64| size.is_power_of_two())?);
        }
        ("ms-extensions", None) => dialect.has_microsoft_members = is_on,
        ("freestanding" | "hosted", None) => dialect.is_freestanding = (name == "freestanding") == is_on,
        ("openmp", None | Some("libomp" | "libgomp" | "libiomp5")) => dialect.has_openmp = is_on,
        ("common", None) => dialect.has_common_globals = is_on,
        ("trivial-auto-var-init", Some(fill)) => dialect.fills_locals = fill != "uninitialized",
        ("input-charset", Some(charset)) => command.build.reads_bytes = charset.to_lowercase().starts_with("utf"),
        _ => return None,
    }
    Some(matches!(name, "short-enums" | "short-wchar" | "freestanding" | "hosted" | "openmp"))
}

fn finish(command: &mut Command, pending: Pending) {
    command.build.integers = pending.wraps.contains(&true).then_some(Integers::Wrap);
    let dialect = &mut command.build.dialect;
    dialect.has_trigraphs =
        pending.asks_for_trigraphs || (pending.is_strict && dialect.standard < Some(porous_c::Dialect::C23));
    let is_clang = dialect.family == Family::Clang;
    // gcc would also look for its own programs and specs under a `--sysroot`.
    if let Some(root) = pending.root.map(|root| crate::absolute(&root).to_string_lossy().into_owned()) {
        command.safe_flags.extend(if is_clang {
            vec![format!("--sysroot={root}")]
        } else {
            vec!["-isysroot".to_owned(), root]
        });
        command.target.is_unusual = true;
    }
    // A precompiled header is read as the text that it was made from, which CMake names with `-include` too.
    for precompiled in pending.precompiled {
        let text = with_slashes(precompiled.trim_end_matches(".pch").trim_end_matches(".gch"));
        match () {
            _ if command.build.include_files.contains(&text) => {}
            _ if command.build.directory.join(&text).is_file()
                && text.extension().is_some_and(|extension| extension == "h") =>
            {
                command.build.include_files.insert(0, text);
            }
            _ => command.doubt_flag(&format!("-include-pch {precompiled}")),
        }
    }
    let (source, language) = pending.source.unwrap_or((String::new(), pending.language));
    match language.as_deref() {
        Some("c" | "c-header" | "cpp-output") => {}
        None | Some("none") if !stem(&command.program).contains("++") && !source.ends_with(".C") => {}
        None | Some("none") => command.doubt(porous_c::Subject::Build("the file is compiled as C++".into())),
        Some(other) => command.doubt_flag(&format!("-x {other}")),
    }
}

impl Command {
    /// Keeps a flag for the compiler, if no part of it could name a file.
    fn pass(&mut self, flag: &str) {
        if flag.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_=+.,:".contains(&byte)) {
            self.safe_flags.push(flag.to_owned());
        } else {
            self.doubt_flag(flag);
        }
    }
}
