//! The flags of a command that choose its target.

use target_lexicon::PointerWidth;

/// What a command's flags say of its target.
#[derive(Default)]
pub(super) struct TargetFlags {
    pub(super) triple: Option<String>,
    pub(super) has_short_enums: Option<bool>,
    /// It may have another library than glibc, as under `--sysroot`, or lay out its bit-fields in another way.
    pub(super) is_unusual: bool,
    pub(super) pointer_width: Option<PointerWidth>,
    /// What an `-mabi` for ARM says of enumerations, where no flag of their own does.
    pub(super) abi_has_short_enums: Option<bool>,
    /// The last `-mcpu` or the like, if it is for another machine than a PC.
    pub(super) foreign_machine: Option<String>,
}

impl TargetFlags {
    /// Obeys a flag such as `-m32`, and tells whether this is one.
    pub(super) fn read_width(&mut self, flag: &str) -> bool {
        let abi = flag.strip_prefix("-mabi=").unwrap_or_default();
        if abi.starts_with("aapcs") {
            self.abi_has_short_enums = Some(abi == "aapcs");
        }
        self.pointer_width = match flag {
            _ if matches!(abi, "aapcs" | "aapcs-linux" | "sysv" | "ms" | "elfv1" | "elfv2" | "call0" | "windowed") => {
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
        self.is_unusual |= flag == "-mms-bitfields";
        let foreign = [
            "-mmcu=",
            "-mthumb",
            "-marm",
            "-mcpu=",
            "-mfpu=",
            "-mfloat-abi=",
            "-march=arm",
            "-march=rv",
            "-march=mips",
        ];
        if foreign.iter().any(|start| flag.starts_with(start)) {
            self.foreign_machine = Some(flag.to_owned());
        }
    }
}
