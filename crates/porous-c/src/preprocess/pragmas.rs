//! Pragmas. One that is neither modelled nor listed as harmless puts all the text after it in doubt.

use porous_source::{Span, Subject};

use super::Preprocessor;
use crate::token::{Doubt, Name, Token, span_of, spell};

/// Pragmas that change only messages, linking, the speed of the code, or floating point, by their first words.
const HARMLESS: &str = "STDC, message, warning, error, region, endregion, mark, comment, ident, deprecated, intrinsic, \
    function, inline_depth, inline_recursion, auto_inline, optimize, hdrstop, detect_mismatch, strict_gs_check, \
    runtime_checks, check_stack, fp_contract, float_control, fenv_access, prefast, component, alloc_text, code_seg, \
    unroll, nounroll, unroll_and_jam, nounroll_and_jam, ivdep, vector, novector, loop, loop_count, inline, noinline, \
    diag_suppress, diag_default, diag_warning, diag_error, diag_remark, nv_diag_suppress, CTC, coverity, \
    loopbound, entrypoint, marker, flowrestriction, scop, endscop, \
    GCC diagnostic, GCC system_header, GCC visibility, GCC warning, GCC error, GCC poison, GCC dependency, GCC unroll, \
    GCC ivdep, GCC novector, GCC target, clang diagnostic, clang system_header, clang loop, clang fp, clang optimize, \
    clang assume_nonnull, clang deprecated, clang final, clang restrict_expansion, clang unsafe_buffer_usage";

/// Options of gcc's `optimize` pragma and attribute that change no result, with or without `no-`.
const HARMLESS_OPTIMISATIONS: &str = "unroll-loops unroll-all-loops inline inline-functions omit-frame-pointer \
    tree-vectorize tree-loop-distribute-patterns fast-math strict-aliasing stack-protector optimize-sibling-calls gcse \
    crossjumping finite-math-only fp-contract=off";

/// Whether a string that is given to `optimize` leaves the meaning of the program alone.
pub(crate) fn is_harmless_optimisation(text: &str) -> bool {
    text.trim_matches('"').split(',').map(|option| option.trim().trim_start_matches('-')).all(|option| {
        let is_listed = |name: &str| {
            HARMLESS_OPTIMISATIONS.split(' ').any(|known| known == name.strip_prefix("no-").unwrap_or(name))
        };
        option.starts_with(|first: char| first == 'O' || first.is_ascii_digit())
            || is_listed(option)
            || option.strip_prefix('f').is_some_and(is_listed)
    })
}

/// The greatest alignment of a member, if there is a limit, or why that is not known.
pub(crate) type Pack = Result<Option<u64>, Doubt>;

/// What `#pragma pack` has said, from place to place.
#[derive(Default, PartialEq)]
pub(crate) struct Packing {
    /// What the flags say.
    initial: Option<u64>,
    /// Each with the position of the first token that it holds for.
    changes: Vec<(usize, Pack)>,
    pushed: Vec<Pack>,
}

impl Packing {
    pub(super) fn new(initial: Option<u64>) -> Packing {
        Packing { initial, ..Packing::default() }
    }

    pub(crate) fn at(&self, position: usize) -> Pack {
        let earlier = &self.changes[..self.changes.partition_point(|(from, _)| *from <= position)];
        earlier.last().map_or(Ok(self.initial), |(_, pack)| *pack)
    }

    /// Text that was not read may have pushed, popped or set anything.
    pub(super) fn doubt(&mut self, position: usize, doubt: Doubt) {
        self.pushed.fill(Err(doubt));
        self.changes.push((position, Err(doubt)));
    }

    /// Obeys a pragma with these operands. `None` if they are not understood.
    fn obey(&mut self, position: usize, operands: &[&str]) -> Option<()> {
        let size = |text: &str| text.parse::<u64>().ok().filter(|size| size.is_power_of_two() && *size <= 16);
        let now = self.at(position);
        let next = match operands {
            [] => Ok(self.initial),
            ["show"] => now,
            ["pop"] => self.pushed.pop()?,
            ["push"] => now,
            // Compilers differ on which wins, the pragma or a flag.
            ["push", text] | [text] if self.initial.is_none() => Ok(Some(size(text)?)),
            _ => return None,
        };
        self.pushed.extend((operands.first() == Some(&"push")).then_some(now));
        self.changes.push((position, next));
        Some(())
    }
}

impl Preprocessor<'_> {
    /// Obeys a pragma. With a `doubt`, the compiler may or may not come to it.
    pub(super) fn pragma(&mut self, tokens: &[Token], doubt: Option<Doubt>) {
        let words: Vec<&str> =
            tokens.iter().map(|token| &*token.text).filter(|word| !matches!(*word, "(" | ")" | ",")).collect();
        let position = self.output.tokens.len();
        if matches!(words[..], ["GCC", "target" | "optimize", ..]) && !self.in_system_file() {
            self.retargeting = Some(self.unknown_pragma(tokens));
        }
        match words[..] {
            [] => {}
            ["once"] => {
                let path = self.files.last().and_then(|file| file.path.as_ref());
                self.read_once.extend(path.map(|path| self.headers.paths.identity(path)));
            }
            ["pack", ref operands @ ..] => {
                if doubt.is_some() || self.output.packing.obey(position, operands).is_none() {
                    let doubt = doubt.unwrap_or_else(|| self.unknown_pragma(tokens));
                    self.output.packing.doubt(position, doubt);
                }
            }
            [action @ ("push_macro" | "pop_macro"), name] => {
                self.save_or_restore(action == "push_macro", name.trim_matches('"').into(), doubt, span_of(tokens));
            }
            ["weak", name] => self.output.weak_names.push(name.into()),
            ["weak", name, "=", other] => {
                self.output.weak_names.push(name.into());
                self.output.aliased_names.extend([name, other].map(Name::from));
            }
            ["GCC", "push_options"] => self.option_doubts.1.push(self.option_doubts.0),
            ["GCC", "pop_options" | "reset_options"] if doubt.is_some() => {}
            ["GCC", "pop_options"] => self.option_doubts.0 = self.option_doubts.1.pop().flatten(),
            ["GCC", "reset_options"] => self.option_doubts.0 = None,
            ["GCC", "optimize", ref options @ ..] => {
                if !options.iter().all(|option| is_harmless_optimisation(option)) {
                    self.option_doubts.0 = Some(self.unknown_pragma(tokens));
                }
            }
            // It governs the statement or declaration that follows.
            ["omp", ..] if self.output.dialect.has_openmp => self.doubt_before = Some(self.unknown_pragma(tokens)),
            ["omp", ..] => {}
            _ if HARMLESS
                .split(", ")
                .any(|known| known.split(' ').eq(words.iter().copied().take(known.split(' ').count()))) => {}
            _ => self.lasting_doubt = self.lasting_doubt.or(Some(self.unknown_pragma(tokens))),
        }
    }

    fn unknown_pragma(&mut self, tokens: &[Token]) -> Doubt {
        self.output.doubts.add(Subject::Pragma(spell(tokens).into()), Some(span_of(tokens)))
    }

    fn save_or_restore(&mut self, saves: bool, name: Name, doubt: Option<Doubt>, span: Span) {
        let doubt = doubt.or_else(|| self.doubt_about(&name, span).filter(|_| saves));
        if saves {
            self.pushed_macros.push((name.clone(), self.macros.get(&name).cloned(), doubt));
        } else if let Some(at) = self.pushed_macros.iter().rposition(|(pushed, ..)| *pushed == name) {
            let (name, definition, earlier_doubt) = self.pushed_macros.remove(at);
            self.doubtful_macros.extend(doubt.or(earlier_doubt).map(|doubt| (name.clone(), doubt)));
            self.set_macro(name, definition);
        }
    }
}
