//! The target of a command, from the name of its compiler and from its flags.

use porous_c::{DataModel, Family, Platform};
use target_lexicon::{Architecture, HOST, PointerWidth};

use super::command::{Command, is_for_windows, stem};

/// Compilers for targets that their names do not spell as gcc would, and the prefixes of such.
const FOREIGN_COMPILERS: &str = "sdcc xc8 xc16 xc32 pic30 avr32 h8300 tricore xt \
    armcc armclang armcl tiarmclang c51 cx51 c166 cl2000 cl430 cl6x ccrx ccrl ccrh cc65 cl65 zcc emcc \
    nvcc wcc wcc386 owcc bcc32 ctc cctc cxstm8 dcc ccarm ccppc";

/// The last parts of the triples that name no more than a kind of system.
const SYSTEMS: [&str; 10] = ["elf", "eabi", "gnu", "linux", "none", "musl", "mingw", "rtems", "uclibc", "android"];

/// What a target makes of C's integers.
struct Abi {
    data_model: DataModel,
    char_is_unsigned: bool,
    has_short_enums: bool,
    platform: Platform,
}

impl Command {
    /// Fills in what the flags have left to the target, or gives what shows that it is none of those known here.
    ///
    /// `chosen` is the compiler that the user has named in place of the command's own.
    pub(crate) fn settle_target(&mut self, chosen: Option<&str>) -> Result<(), String> {
        let triple = chosen.and_then(triple_in_name).unwrap_or_else(|| self.triple());
        let dialect = &mut self.build.dialect;
        if triple.as_ref().is_ok_and(|triple| triple.contains("msvc") || triple.ends_with("windows")) {
            (dialect.family, dialect.has_microsoft_members) = (Family::Msvc, true);
        }
        let abi = triple.and_then(|triple| abi(&triple, self.target.pointer_width, dialect.family).ok_or(triple));
        let by_abi = self.target.abi_has_short_enums.filter(|_| dialect.family == Family::Gcc);
        dialect.has_short_enums =
            self.target.has_short_enums.or(by_abi).unwrap_or(abi.as_ref().is_ok_and(|abi| abi.has_short_enums));
        dialect.platform = match abi.as_ref().map(|abi| abi.platform) {
            Ok(Platform::X86Linux) if self.target.is_unusual => Platform::Aligned,
            platform => platform.unwrap_or(Platform::Other),
        };
        let abi = abi?;
        self.build.data_model = Some(abi.data_model);
        self.build.char_is_unsigned.get_or_insert(abi.char_is_unsigned);
        Ok(())
    }

    fn triple(&self) -> Result<String, String> {
        if let Some(triple) = self.target.triple.clone().map(Ok).or(triple_in_name(&self.program)) {
            return triple;
        }
        let (path, is_pc) =
            (self.program.to_lowercase(), matches!(HOST.architecture, Architecture::X86_64 | Architecture::X86_32(_)));
        match &self.target.foreign_machine {
            Some(flag) if is_pc => Err(flag.clone()),
            _ if !is_for_windows(&path) => Ok(HOST.to_string()),
            _ if path.contains("mingw32") => Ok("i686-w64-mingw32".to_owned()),
            _ if ["mingw64", "ucrt64", "clang64"].iter().any(|folder| path.contains(folder)) => {
                Ok("x86_64-w64-mingw32".to_owned())
            }
            _ if stem(&path) == "clang" => Ok("x86_64-pc-windows-msvc".to_owned()),
            _ => Err(self.program.clone()),
        }
    }
}

pub(super) fn is_foreign(program: &str) -> bool {
    let name = stem(program);
    let first = name.split('-').next().unwrap_or_default();
    // IAR's compilers are `iccarm` and so on, where `icc` alone is Intel's.
    FOREIGN_COMPILERS.split(' ').any(|known| known == first)
        || first.strip_prefix("icc").is_some_and(|rest| !rest.is_empty())
}

/// The triple that a compiler's name starts with. It is an error if the name is that of a compiler for other targets.
fn triple_in_name(program: &str) -> Option<Result<String, String>> {
    let name = stem(program);
    let parts: Vec<&str> = name.split('-').collect();
    let prefix = &parts[..parts.iter().rposition(|part| is_driver(part)).unwrap_or(0)];
    let is_system = |part: &&str| SYSTEMS.iter().any(|system| part.starts_with(system));
    match prefix {
        _ if is_foreign(program) => Some(Err(name.clone())),
        ["musl"] => Some(Ok(format!("{}-linux-musl", HOST.architecture))),
        [first, rest @ ..] if architecture(first).is_some() || rest.iter().any(is_system) => Some(Ok(prefix.join("-"))),
        _ => None,
    }
}

pub(super) fn is_driver(word: &str) -> bool {
    matches!(word, "gcc" | "cc" | "clang" | "g++" | "c++" | "clang++")
}

fn architecture(name: &str) -> Option<Architecture> {
    let spelt_as_llvm = match name {
        "amd64" => "x86_64",
        "ppc" => "powerpc",
        "ppc64" => "powerpc64",
        "ppc64le" => "powerpc64le",
        "riscv" => "riscv32",
        _ if name.starts_with("armv") || name.starts_with("thumb") => "arm",
        _ => name,
    };
    spelt_as_llvm.parse().ok().filter(|architecture| *architecture != Architecture::Unknown)
}

/// `None` for a target whose rules are not known here.
fn abi(triple: &str, width: Option<PointerWidth>, family: Family) -> Option<Abi> {
    use Architecture::*;
    let has = |words: &[&str]| words.iter().any(|word| triple.contains(word));
    let (is_windows, is_apple) = (has(&["windows", "mingw", "win32"]) && !has(&["cygnus"]), has(&["apple", "darwin"]));
    let architecture = architecture(triple.split('-').next()?)?;
    let char_is_unsigned = match architecture {
        _ if is_windows || is_apple => false,
        X86_32(_) | X86_64 | Mips32(_) | Mips64(_) | Sparc | Sparc64 | Sparcv9 | Avr | M68k | LoongArch64 | Wasm32
        | Wasm64 => false,
        Arm(_) | Aarch64(_) | Powerpc | Powerpc64 | Powerpc64le | Riscv32(_) | Riscv64(_) | S390x | XTensa => true,
        _ => return None,
    };
    // gcc and clang differ on these.
    if matches!(architecture, Mips64(_)) && width.is_none() && !has(&["abi64", "abin32"]) {
        return None;
    }
    let is_narrowed = has(&["gnux32", "muslx32", "ilp32", "abin32"]);
    let data_model = match width.or(is_narrowed.then_some(PointerWidth::U32)).or(architecture.pointer_width().ok())? {
        PointerWidth::U16 => DataModel::Ip16,
        PointerWidth::U32 => DataModel::Ilp32,
        PointerWidth::U64 if is_windows => DataModel::Llp64,
        PointerWidth::U64 => DataModel::Lp64,
    };
    let is_bare_arm = matches!(architecture, Arm(_)) && has(&["eabi"]) && !has(&["linux", "bsd"]);
    let platform = match architecture {
        _ if is_windows => Platform::Windows,
        X86_32(_) | X86_64 if has(&["linux"]) && !has(&["musl", "android", "uclibc"]) => Platform::X86Linux,
        Avr | M68k => Platform::Other,
        _ => Platform::Aligned,
    };
    Some(Abi { data_model, char_is_unsigned, has_short_enums: is_bare_arm && family == Family::Gcc, platform })
}
