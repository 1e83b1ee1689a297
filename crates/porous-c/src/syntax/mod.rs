//! Parsing with tree-sitter-c.
//!
//! The grammar has no symbol table and lacks some of C, so it is not given the source. It is given a plain spelling of
//! the preprocessed tokens (`spelling`), one top-level item at a time (`items`), so that an error stays within its
//! item. Its tree is trusted for the shape of statements and declarations. Inside an expression, where the shape
//! depends on which names are types, the elaborator takes only the extent from it.

pub(crate) mod attributes;
mod items;
pub(crate) mod keywords;
mod spelling;

use std::cell::RefCell;
use std::ops::Range;

use porous_source::SourceError;

pub(crate) use self::items::{items, old_style_declarations};
use self::spelling::{Spelling, Word};
use crate::limits;
use crate::token::{Token, span_of};

/// A node of the tree. Positions are those of tokens.
#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) kind: &'static str,
    field: Option<&'static str>,
    /// Where the qualifiers and attributes that the grammar was not shown begin, if any stand before the node.
    pub(crate) lead: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) children: Vec<Node>,
}

impl Node {
    pub(crate) fn field(&self, name: &'static str) -> Option<&Node> {
        self.fields(name).next()
    }

    pub(crate) fn fields(&self, name: &'static str) -> impl Iterator<Item = &Node> {
        self.children.iter().filter(move |child| child.field == Some(name))
    }

    /// The children that have no field name.
    pub(crate) fn unnamed(&self) -> impl Iterator<Item = &Node> {
        self.children.iter().filter(|child| child.field.is_none())
    }

    pub(crate) fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    /// Takes out the statements that come after this one, but that the grammar has put at its end.
    ///
    /// It gives a `case` every statement up to the next one, even where that `case` is a body without braces.
    fn release_swallowed(&mut self) -> Vec<Node> {
        let ends_in_body = ["while_statement", "for_statement", "if_statement", "else_clause", "labeled_statement"];
        let Some(body) = self.children.last_mut().filter(|_| ends_in_body.contains(&self.kind)) else {
            return Vec::new();
        };
        let swallowed = match body.children.iter().position(|child| child.field.is_none()) {
            Some(first) if body.kind == "case_statement" => {
                body.end = body.children[first].end;
                body.children.split_off(first + 1)
            }
            _ => body.release_swallowed(),
        };
        self.end = body.end;
        swallowed
    }
}

/// What some tokens are to be parsed as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fragment {
    /// A declaration or definition at file scope.
    Item,
    Block,
    /// A declaration whose first name is known to be a type.
    Declaration,
    /// A type name. The result is a `parameter_declaration`.
    TypeName,
}

thread_local! {
    static PARSER: RefCell<Option<tree_sitter::Parser>> = const { RefCell::new(None) };
}

pub(crate) fn parse(
    tokens: &[Token],
    range: Range<usize>,
    fragment: Fragment,
    is_type: &dyn Fn(&str) -> bool,
) -> Result<Node, SourceError> {
    let Spelling { text, words } = Spelling::new(tokens, range.clone(), fragment, is_type);
    let tree = PARSER.with_borrow_mut(|parser| {
        if parser.is_none() {
            let mut new = tree_sitter::Parser::new();
            new.set_language(&tree_sitter_c::LANGUAGE.into()).ok()?;
            *parser = Some(new);
        }
        parser.as_mut()?.parse(&text, None)
    });
    let whole = || SourceError::new("this could not be parsed", span_of(&tokens[range.clone()]));
    let tree = tree.ok_or_else(whole)?;
    let converter = Converter { tokens, words: &words };
    if tree.root_node().has_error() {
        return Err(converter.first_error(tree.root_node()).unwrap_or_else(whole));
    }
    let mut root = converter.convert(&mut tree.walk(), 0)?;
    let wanted = |node: &Node| fragment != Fragment::TypeName || node.kind == "parameter_declaration";
    if root.children.len() != 1 {
        return Err(whole());
    }
    loop {
        root = root.children.pop().ok_or_else(whole)?;
        if wanted(&root) {
            return Ok(root);
        }
    }
}

struct Converter<'a> {
    tokens: &'a [Token],
    words: &'a [Word],
}

impl Converter<'_> {
    /// The words that a node covers.
    fn words_of(&self, node: tree_sitter::Node) -> Range<usize> {
        let before = |offset: usize| self.words.partition_point(|word| word.offset < offset);
        before(node.start_byte())..before(node.end_byte())
    }

    fn convert(&self, cursor: &mut tree_sitter::TreeCursor, depth: usize) -> Result<Node, SourceError> {
        let node = cursor.node();
        let words = &self.words[self.words_of(node)];
        let (lead, start, end) =
            words.first().zip(words.last()).map_or((0, 0, 0), |(first, last)| (first.lead, first.start, last.end));
        limits::check_nesting(depth, span_of(&self.tokens[start..end]))?;
        let (kind, field, mut children) =
            (static_name(node.kind_id()), cursor.field_id().and_then(static_field), Vec::new());
        // Only a parenthesised expression is looked into, for the extent of a condition.
        let is_expression = kind.ends_with("_expression") && kind != "parenthesized_expression";
        if !is_expression && cursor.goto_first_child() {
            loop {
                if cursor.node().is_named() {
                    let mut child = self.convert(cursor, depth + 1)?;
                    let is_list = matches!(kind, "compound_statement" | "case_statement");
                    let swallowed = if is_list { child.release_swallowed() } else { Vec::new() };
                    children.extend([child].into_iter().chain(swallowed));
                }
                if !cursor.goto_next_sibling() {
                    break;
                }
            }
            cursor.goto_parent();
        }
        Ok(Node { kind, field, lead, start, end, children })
    }

    fn first_error(&self, mut node: tree_sitter::Node) -> Option<SourceError> {
        while let Some(faulty) = node.children(&mut node.walk()).find(|child| child.has_error() || child.is_missing()) {
            node = faulty;
        }
        let words = self.words_of(node);
        if node.is_missing() {
            let previous = &self.tokens[self.words.get(words.start.checked_sub(1)?)?.end.checked_sub(1)?];
            let wanted = if node.is_named() { "a name or value".to_owned() } else { format!("`{}`", node.kind()) };
            return Some(SourceError::new(
                format!("syntax error: expected {wanted} after `{}`", previous.text),
                previous.span,
            ));
        }
        let first = self.tokens.get(self.words.get(words.start)?.start)?;
        let message = match self.tokens[..self.words.get(words.end.checked_sub(1)?)?.end].last()? {
            last if words.end == self.words.len() && words.len() > 1 => {
                let opening =
                    items::unclosed_bracket(self.tokens, self.words[words.start].start..self.words[words.end - 1].end);
                return Some(match opening {
                    Some(open) => {
                        SourceError::new(format!("syntax error: this `{}` is never closed", open.text), open.span)
                    }
                    None => SourceError::new(format!("syntax error before or at `{}`", last.text), last.span),
                });
            }
            _ => format!("syntax error near `{}`", first.text),
        };
        Some(SourceError::new(message, first.span))
    }
}

static LANGUAGE: std::sync::LazyLock<tree_sitter::Language> =
    std::sync::LazyLock::new(|| tree_sitter_c::LANGUAGE.into());

fn static_name(kind: u16) -> &'static str {
    LANGUAGE.node_kind_for_id(kind).unwrap_or_default()
}

fn static_field(field: std::num::NonZeroU16) -> Option<&'static str> {
    LANGUAGE.field_name_for_id(field.get())
}
