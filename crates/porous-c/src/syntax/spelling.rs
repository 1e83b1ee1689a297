//! The text that tree-sitter is given: C cut down to what its grammar parses in only one way.
//!
//! Every name is `x` and every literal `0`. A run of type keywords is `int`. Modifiers and attributes are left out.
//! Forms that the grammar lacks are spelt as ones that it has. Each word remembers the tokens that it stands for, so
//! nothing is lost to the elaborator.

use std::ops::Range;

use super::keywords::{Keyword, after_decorations, after_type_keyword, is_identifier, keyword};
use super::{Fragment, old_style_declarations};
use crate::token::{Token, TokenKind, after_group};

pub(super) struct Word {
    /// Where the word begins in the text.
    pub(super) offset: usize,
    /// The tokens that were left out before the word start here.
    pub(super) lead: usize,
    pub(super) start: usize,
    pub(super) end: usize,
}

pub(super) struct Spelling {
    pub(super) text: String,
    pub(super) words: Vec<Word>,
}

struct Speller<'a> {
    tokens: &'a [Token],
    spelling: Spelling,
    /// The first token that no word has accounted for.
    lead: usize,
    /// The last three words, latest first.
    recent: [&'a str; 3],
    /// For each open brace, whether it opens the members of a struct or union.
    braces: Vec<bool>,
    in_case_label: bool,
}

impl Spelling {
    pub(super) fn new(
        tokens: &[Token],
        range: Range<usize>,
        fragment: Fragment,
        is_type: &dyn Fn(&str) -> bool,
    ) -> Spelling {
        let (tokens, mut at) = (&tokens[..range.end], range.start);
        let spelling = Spelling { text: String::new(), words: Vec::new() };
        let mut speller =
            Speller { tokens, spelling, lead: at, recent: [""; 3], braces: Vec::new(), in_case_label: false };
        if fragment == Fragment::TypeName {
            ["int", "x", "("].into_iter().for_each(|word| speller.push(word, at..at));
        }
        let first = after_decorations(tokens, at);
        if matches!(fragment, Fragment::Declaration | Fragment::TypeName)
            && tokens.get(first).is_some_and(is_identifier)
        {
            speller.push("int", first..first + 1);
            at = first + 1;
        }
        // The grammar knows only some old-style definitions, so their declarations are parsed apart.
        let apart =
            old_style_declarations(tokens, range.clone()).filter(|_| fragment == Fragment::Item).unwrap_or_default();
        while let Some(next) = Some(after_decorations(tokens, at)).filter(|next| *next < tokens.len()) {
            if speller.has_implicit_int(at..next, fragment, is_type) {
                speller.push("int", next..next);
            }
            at = speller.spell(next);
            at = if at == apart.start { apart.end } else { at };
        }
        if fragment == Fragment::TypeName {
            [")", ";"].into_iter().for_each(|word| speller.push(word, range.end..range.end));
        }
        speller.spelling
    }
}

impl<'a> Speller<'a> {
    fn push(&mut self, word: &'a str, tokens: Range<usize>) {
        let Spelling { text, words } = &mut self.spelling;
        words.push(Word { offset: text.len(), lead: self.lead, start: tokens.start, end: tokens.end });
        text.push_str(word);
        text.push(' ');
        self.lead = tokens.end;
        self.recent = [word, self.recent[0], self.recent[1]];
    }

    fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| &token.text)
    }

    /// Whether a declaration starts here with no type, as in `static n = 1;` and `main() { … }`.
    fn has_implicit_int(&self, left_out: Range<usize>, fragment: Fragment, is_type: &dyn Fn(&str) -> bool) -> bool {
        let name = &self.tokens[left_out.end];
        let has_modifier = self.tokens[left_out.clone()].iter().any(|token| keyword(token) == Some(Keyword::Modifier));
        let opens_declaration = match self.recent {
            ["", ..] => has_modifier || fragment == Fragment::Item,
            [";" | "{", ..] | ["(", "for", _] => has_modifier,
            _ => false,
        };
        let is_declarator = is_identifier(name)
            && !is_type(&name.text)
            && matches!(self.text(left_out.end + 1), "=" | ";" | "," | "[" | "(");
        opens_declaration && (name.is("*") || (is_declarator && self.text(left_out.end + 2) != "*"))
    }

    /// Spells what starts at `at`, and gives the position after it.
    fn spell(&mut self, at: usize) -> usize {
        let (tokens, token) = (self.tokens, &self.tokens[at]);
        let in_record = self.braces.last() == Some(&true);
        let starts_statement = matches!(self.recent[0], "" | ";" | "{" | "}" | ":" | "else" | "do");
        let (word, end) = match (token.kind, keyword(token)) {
            _ if after_type_keyword(tokens, at).is_some() => {
                let further = |&end: &usize| after_type_keyword(tokens, after_decorations(tokens, end));
                ("int", std::iter::successors(after_type_keyword(tokens, at), further).last().unwrap_or(at + 1))
            }
            (_, Some(Keyword::Assembly)) => {
                let end = after_group(tokens, (at..tokens.len()).find(|&open| tokens[open].is("(")).unwrap_or(at));
                // After a declarator it only renames the symbol. After `if (…)` it is a statement.
                if !starts_statement && (self.braces.is_empty() || self.recent[0] != ")") {
                    return end;
                }
                ("0", end)
            }
            (_, Some(Keyword::StaticAssertion)) => return (after_group(tokens, at + 1) + 1).min(tokens.len()),
            (_, Some(Keyword::TypedCall)) => ("0", after_group(tokens, at + 1)),
            // The grammar wants braces after a `switch`, and C does not.
            _ if token.is("switch") => ("while", at + 1),
            (_, Some(Keyword::Alignof)) => ("sizeof", at + 1),
            (_, Some(Keyword::Plain | Keyword::Tag)) => (&*token.text, at + 1),
            (TokenKind::Word, _) if token.is("__label__") => ("int", at + 1),
            (TokenKind::Word, _) if self.recent == [":", "x", "enum"] => ("int", at + 1),
            (TokenKind::Word, _) if self.text(at + 1) != "(" && self.recent[0] != "x" && self.is_string(at + 1) => {
                ("\"\"", self.after_strings(at + 1))
            }
            (TokenKind::Word, _) => ("x", at + 1),
            (TokenKind::Number | TokenKind::Character, _) => ("0", at + 1),
            (TokenKind::String, _) => ("\"\"", self.after_strings(at)),
            _ => match (&*token.text, self.recent) {
                ("*", ["goto", ..]) => ("x", (at..tokens.len()).find(|&end| tokens[end].is(";")).unwrap_or(at + 1)),
                ("&&", ["=" | "," | "(" | "{" | "?" | ":" | "return", ..]) => ("0", (at + 2).min(tokens.len())),
                ("...", _) if self.in_case_label => ("||", at + 1),
                (";", [";" | "{", ..]) if in_record => return at + 1,
                ("}", [":", ..]) => {
                    self.push(";", at..at);
                    ("}", at + 1)
                }
                (":", recent) => {
                    let is_unnamed_field = in_record && matches!(recent, ["int" | ",", ..] | ["x", ";" | "{", _]);
                    if is_unnamed_field || recent[0] == "enum" {
                        self.push("x", at..at);
                    }
                    (":", at + 1)
                }
                // These would be read as the start of a directive, a comment or a literal.
                ("#" | "##" | "\"" | "'" | "\\", _) => ("@", at + 1),
                (text, _) => (text, at + 1),
            },
        };
        match word {
            "{" => self.braces.push(matches!(self.recent, ["struct" | "union", ..] | ["x", "struct" | "union", _])),
            "}" => self.braces.truncate(self.braces.len().saturating_sub(1)),
            "case" | ":" => self.in_case_label = word == "case",
            _ => {}
        }
        self.push(word, at..end);
        end
    }

    fn is_string(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == TokenKind::String)
    }

    /// Names among strings are macros from a header that was not read, such as `PRIu64`.
    fn after_strings(&self, at: usize) -> usize {
        (at..self.tokens.len())
            .find(|&end| !self.is_string(end) && !is_identifier(&self.tokens[end]))
            .unwrap_or(self.tokens.len())
    }
}
