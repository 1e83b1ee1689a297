//! The flags of MSVC and clang-cl, which may start with `/` or `-`.

use porous_c::{Dialect, Family, MacroOption};

use super::command::{Command, stem};
use super::harmless;
use crate::paths::with_slashes;

/// The beginnings of the flags that are about messages, output, debugging and the code that is made.
const HARMLESS: &str = "nologo c W w Z7 Zi ZI Zf Zl Zm Zo ZH: Zs O Fa Fd Fe Fi Fm Fo Fp FR Fr FA FC FS Yc Yu Y- Yl MP GA Gd GF \
    GL Gm GR Gr GS Gs GT Gv Gw Gy Gz Ge guard: EH RTC sdl analyze arch: favor: fp: Q bigobj errorReport: diagnostics: \
    showIncludes sourceDependencies utf-8 source-charset: execution-charset:utf-8 validate-charset external:W external:anglebrackets external:templates \
    permissive TC Tc Zc:inline Zc:wchar_t Zc:forScope Zc:preprocessor Zc:strictStrings Zc:rvalueCast Zc:__cplusplus \
    Zc:threadSafeInit Zc:referenceBinding Zc:throwingNew Zc:__STDC__ Brepro JMC LD fsanitize volatile: hotpatch homeparams \
    experimental:external experimental:c11atomics experimental:deterministic pathmap: -driver-mode=cl";

pub(super) fn read(command: &mut Command, arguments: Vec<String>) {
    let is_clang = stem(&command.program).starts_with("clang");
    command.build.dialect =
        Dialect { family: Family::Msvc, has_microsoft_members: true, has_common_globals: true, ..Dialect::default() };
    // Each target has a `cl.exe` of its own, in a folder that is named after it.
    let folder = command.program.rsplit(['/', '\\']).nth(1).unwrap_or_default().to_lowercase();
    let architecture = match &*folder {
        "x86" | "bin" if !is_clang => "i686",
        "arm" => "armv7",
        "arm64" => "aarch64",
        _ => "x86_64",
    };
    command.target.triple = Some(format!("{architecture}-pc-windows-msvc"));
    let mut arguments = arguments.into_iter().take_while(|argument| !matches!(&**argument, "--" | "/link" | "-link"));
    while let Some(argument) = arguments.next() {
        let is_source =
            argument.to_lowercase().ends_with(".c") && !argument.contains('=') && argument.get(1..3) != Some("FI");
        let Some(flag) = argument.strip_prefix(['/', '-']).filter(|_| !is_source) else { continue };
        let valued = ["D", "U", "I", "FI", "external:I", "imsvc"].into_iter().find(|name| flag.starts_with(name));
        match valued {
            Some(name) => {
                let value =
                    if flag == name { arguments.next().unwrap_or_default() } else { flag[name.len()..].to_owned() };
                read_valued(command, name, &value);
            }
            None if flag.starts_with("Wp,") => command.doubt_flag(&argument),
            None if flag == "target" => command.target.triple = arguments.next(),
            None if read_plain(command, flag) => {}
            None if is_clang && (harmless::is_harmless(&argument) || command.target.read_width(&argument)) => {}
            None => command.doubt_flag(&argument),
        }
    }
}

fn read_valued(command: &mut Command, name: &str, value: &str) {
    let (folder, build) = (command.path(value), &mut command.build);
    match name {
        // `#` may stand for the `=`.
        "D" if !value.contains('=') => build.macros.push(MacroOption::Define(value.replacen('#', "=", 1))),
        "D" => build.macros.push(MacroOption::Define(value.to_owned())),
        "U" => build.macros.push(MacroOption::Undefine(value.to_owned())),
        "I" => build.folders.ordinary.push(folder),
        "FI" => build.include_files.push(with_slashes(value)),
        _ => build.folders.system.push(folder),
    }
}

/// Obeys a flag that has no value, and tells whether it is understood.
fn read_plain(command: &mut Command, flag: &str) -> bool {
    let build = &mut command.build;
    match flag {
        "J" => build.char_is_unsigned = Some(true),
        "X" => build.folders.omits_standard = true,
        "Zp" => build.dialect.pack = Some(1),
        "Zc:trigraphs" => build.dialect.has_trigraphs = true,
        "std:c11" => build.dialect.standard = Some(201_112),
        "std:c17" => build.dialect.standard = Some(201_710),
        // The macros that these define are in doubt, like all of the compiler's own.
        "std:clatest" | "MD" | "MDd" | "MT" | "MTd" => {}
        _ if flag.starts_with("openmp") => build.dialect.has_openmp = true,
        _ if let Some(Ok(size @ (1 | 2 | 4 | 8 | 16))) = flag.strip_prefix("Zp").map(str::parse) => {
            build.dialect.pack = Some(size);
        }
        _ if let Some(triple) = flag.strip_prefix("-target=") => command.target.triple = Some(triple.to_owned()),
        _ => {
            return HARMLESS.split(' ').any(|known| if known == "c" { flag == known } else { flag.starts_with(known) });
        }
    }
    true
}
