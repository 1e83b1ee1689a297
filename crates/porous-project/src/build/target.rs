//! The target of a command, from the name of its compiler and from its flags.

use porous_c::{DataModel, Family, Platform};
use target_lexicon::{Architecture, HOST, PointerWidth};

use super::command::{Command, stem};

/// Compilers for targets that their names do not spell as gcc would, and the prefixes of such.
const FOREIGN_COMPILERS: &str = "sdcc xc8 xc16 xc32 pic30 avr32 h8300 tricore iccarm iccavr icc430 icc8051 iccrx iccrl78 \
    iccstm8 iccriscv armcc armclang armcl tiarmclang c51 cx51 c166 cl2000 cl430 cl6x ccrx ccrl ccrh cc65 cl65 zcc emcc \
    nvcc wcc wcc386 owcc bcc32 ctc cctc cxstm8 dcc ccarm ccppc";

/// The last parts of the triples that name no more than a kind of system.
const SYSTEMS: [&str; 10] = ["elf", "eabi", "gnu", "linux", "none", "musl", "mingw", "rtems", "uclibc", "android"];

/// What a command's flags say of its target.
#[derive(Default)]
pub(super) struct TargetFlags {
    pub(super) triple: Option<String>,
    pub(super) has_short_enums: Option<bool>,
    /// It has a `--sysroot`, and so perhaps another library than glibc.
    pub(super) has_own_library: bool,
    pointer_width: Option<PointerWidth>,
    /// The last `-mcpu` or the like, if it is for another machine than a PC.
    foreign_machine: Option<String>,
}

impl TargetFlags {
    /// Obeys a flag such as `-m32`, and tells whether this is one.
    pub(super) fn read_width(&mut self, flag: &str) -> bool {
        let abi = flag.strip_prefix("-mabi=").unwrap_or_default();
        self.pointer_width = match flag {
            _ if matches!(abi, "aapcs" | "sysv" | "ms" | "elfv1" | "elfv2" | "call0" | "windowed") => {
                self.pointer_width
            }
            "-m32" | "-mx32" | "-m31" => Some(PointerWidth::U32),
            _ if abi.starts_with("ilp32") || matches!(abi, "32" | "n32") => Some(PointerWidth::U32),
            "-m64" => Some(PointerWidth::U64),
            _ if abi.starts_with("lp64") || abi == "64" => Some(PointerWidth::U64),
            _ => return false,
        };
        true
    }

    /// Notes what a flag that is otherwise harmless gives away.
    pub(super) fn note(&mut self, flag: &str) {
        if flag.starts_with("-march=rv32") {
            self.pointer_width = Some(PointerWidth::U32);
        }
        let foreign = ["-mmcu=", "-mthumb", "-mcpu=cortex-m", "-mcpu=cortex-r", "-march=rv32"];
        if foreign.iter().any(|start| flag.starts_with(start)) {
            self.foreign_machine = Some(flag.to_owned());
        }
    }
}

/// What a target makes of C's integers.
struct Abi {
    data_model: DataModel,
    char_is_unsigned: bool,
    has_short_enums: bool,
    platform: Platform,
}

impl Command {
    /// Fills in what the flags have left to the target.
    pub(super) fn settle_target(&mut self) {
        let abi = self
            .triple()
            .and_then(|triple| abi(&triple, self.target.pointer_width, self.build.dialect.family).ok_or(triple));
        let dialect = &mut self.build.dialect;
        dialect.has_short_enums =
            self.target.has_short_enums.unwrap_or(abi.as_ref().is_ok_and(|abi| abi.has_short_enums));
        match abi {
            Ok(abi) => {
                let may_differ = abi.platform == Platform::X86Linux && self.target.has_own_library;
                dialect.platform = if may_differ { Platform::Aligned } else { abi.platform };
                self.build.data_model = Some(abi.data_model);
                self.build.char_is_unsigned.get_or_insert(abi.char_is_unsigned);
            }
            Err(name) => (dialect.platform, self.unknown_target) = (Platform::Other, Some(name)),
        }
    }

    /// The target's triple, or what shows that it has none that is known.
    fn triple(&self) -> Result<String, String> {
        if let Some(triple) = &self.target.triple {
            return Ok(triple.clone());
        }
        let name = stem(&self.program);
        let parts: Vec<&str> = name.split('-').collect();
        if FOREIGN_COMPILERS.split(' ').any(|known| known == parts[0]) {
            return Err(name);
        }
        let prefix = &parts[..parts.iter().rposition(|part| is_driver(part)).unwrap_or(0)];
        let is_system = |part: &&str| SYSTEMS.iter().any(|system| part.starts_with(system));
        if prefix.first().is_some_and(|first| architecture(first).is_some()) || prefix.iter().skip(1).any(is_system) {
            return Ok(prefix.join("-"));
        }
        match &self.target.foreign_machine {
            Some(flag) if matches!(HOST.architecture, Architecture::X86_64 | Architecture::X86_32(_)) => {
                Err(flag.clone())
            }
            _ if prefix.contains(&"musl") => Ok(format!("{}-linux-musl", HOST.architecture)),
            _ => Ok(HOST.to_string()),
        }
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
    let is_narrowed =
        has(&["gnux32", "muslx32", "ilp32", "abin32"]) || (matches!(architecture, Mips64(_)) && !has(&["abi64"]));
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
