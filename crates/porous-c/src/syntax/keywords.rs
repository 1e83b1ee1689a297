//! The classes of keyword, in all their standard, GNU and Microsoft spellings.

use crate::token::{Name, Token, after_group};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keyword {
    /// `int`, `unsigned` and so on.
    BaseType,
    /// A type that takes an operand in parentheses, such as `typeof`.
    TypeOperator,
    Tag,
    /// A storage class, qualifier or function specifier.
    Modifier,
    /// A word with no meaning for the analysis.
    Noise,
    /// `__attribute__` and its like, which take an operand in parentheses.
    Attribute,
    Assembly,
    /// An operator that is written like a call and has a type among its operands, or does not evaluate them all.
    TypedCall,
    StaticAssertion,
    Alignof,
    /// A keyword that the grammar knows under this spelling.
    Plain,
}

pub(crate) fn keyword(token: &Token) -> Option<Keyword> {
    if !token.is_word() || token.is_old_name {
        return None;
    }
    Some(match &*token.text {
        "void" | "char" | "short" | "int" | "long" | "signed" | "__signed" | "__signed__" | "unsigned" | "float"
        | "double" | "_Bool" | "_Complex" | "__complex__" | "__int128" | "__int64" | "__auto_type" | "_Float16"
        | "_Float32" | "_Float64" | "_Float128" | "_Float32x" | "_Float64x" | "__float128" | "__builtin_va_list" => {
            Keyword::BaseType
        }
        "typeof" | "__typeof" | "__typeof__" | "typeof_unqual" | "_BitInt" => Keyword::TypeOperator,
        "struct" | "union" | "enum" => Keyword::Tag,
        "typedef" | "extern" | "static" | "auto" | "register" | "inline" | "__inline" | "__inline__"
        | "__forceinline" | "const" | "__const" | "__const__" | "constexpr" | "volatile" | "__volatile"
        | "__volatile__" | "_Atomic" | "_Noreturn" | "_Thread_local" | "thread_local" | "__thread" => Keyword::Modifier,
        "restrict" | "__restrict" | "__restrict__" | "__extension__" | "_Nonnull" | "_Nullable"
        | "_Null_unspecified" | "__cdecl" | "__stdcall" | "__fastcall" => Keyword::Noise,
        "__attribute__" | "__attribute" | "__declspec" | "_Alignas" | "alignas" => Keyword::Attribute,
        "asm" | "__asm" | "__asm__" => Keyword::Assembly,
        "_Generic"
        | "__builtin_choose_expr"
        | "__builtin_classify_type"
        | "__builtin_constant_p"
        | "__builtin_dynamic_object_size"
        | "__builtin_object_size"
        | "__builtin_va_arg"
        | "__builtin_offsetof"
        | "__builtin_types_compatible_p" => Keyword::TypedCall,
        "_Static_assert" | "static_assert" => Keyword::StaticAssertion,
        "_Alignof" | "alignof" | "__alignof" | "__alignof__" => Keyword::Alignof,
        "if" | "else" | "while" | "do" | "for" | "switch" | "case" | "default" | "break" | "continue" | "return"
        | "goto" | "sizeof" => Keyword::Plain,
        _ => return None,
    })
}

/// Finds the keywords of C23 that stand where only a name can, and takes them for names everywhere.
pub(crate) fn spare_old_names(tokens: &mut [Token]) {
    let is_new = |token: &Token| {
        matches!(&*token.text, "alignas" | "alignof" | "constexpr" | "static_assert" | "thread_local" | "typeof_unqual")
    };
    let uses = tokens
        .windows(2)
        .filter(|pair| is_new(&pair[0]) && matches!(&*pair[1].text, ";" | "=" | "," | ")" | "[" | ":"));
    let names: Vec<Name> = uses.map(|pair| pair[0].text.clone()).collect();
    if !names.is_empty() {
        tokens.iter_mut().for_each(|token| token.is_old_name = names.contains(&token.text));
    }
}

pub(crate) fn is_identifier(token: &Token) -> bool {
    token.is_word() && keyword(token).is_none()
}

/// The position after the modifier or attribute at `at`, if there is one there. `_Atomic(T)` is a type instead.
pub(crate) fn after_decoration(tokens: &[Token], at: usize) -> Option<usize> {
    let (token, next_is) = (tokens.get(at)?, |text| tokens.get(at + 1).is_some_and(|next| next.is(text)));
    match keyword(token) {
        Some(Keyword::Modifier) if token.is("_Atomic") && next_is("(") => None,
        Some(Keyword::Modifier | Keyword::Noise) => Some(at + 1),
        Some(Keyword::Attribute) if next_is("(") => Some(after_group(tokens, at + 1)),
        None if token.is("[") && next_is("[") => Some(after_group(tokens, at)),
        _ => None,
    }
}

/// The position after all the modifiers and attributes from `at` on.
pub(crate) fn after_decorations(tokens: &[Token], at: usize) -> usize {
    std::iter::successors(Some(at), |&at| after_decoration(tokens, at)).last().unwrap_or(at)
}

/// The position after the keyword type at `at`, if there is one there.
pub(crate) fn after_type_keyword(tokens: &[Token], at: usize) -> Option<usize> {
    let token = tokens.get(at)?;
    match keyword(token)? {
        Keyword::BaseType => Some(at + 1),
        Keyword::TypeOperator => Some(after_group(tokens, at + 1)),
        _ if token.is("_Atomic") => Some(after_group(tokens, at + 1)),
        _ => None,
    }
}
