//! The statements of a `.loop` file. The body of a loop is what is indented under it.

use std::collections::BTreeMap;

use porous_lds::{Action, System};
use porous_math::{Formula, Operation, Operator, Var};
use porous_source::{Note, Role, SourceError, Span};
use tree_sitter::Node;

use crate::Arithmetic;
use crate::builder::Builder;

/// The limit on nested brackets, operators and loops.
pub(crate) const MAX_DEPTH: usize = 1_000;

pub(crate) struct Reader<'a> {
    text: &'a str,
    pub(crate) builder: Builder<'a>,
    pub(crate) variables: BTreeMap<&'a str, Var>,
    pub(crate) depth: usize,
}

pub(crate) type Read<T> = Result<T, SourceError>;

pub(crate) fn span(node: Node) -> Span {
    Span::in_main(node.byte_range())
}

pub(crate) fn fail<T>(node: Node, message: impl Into<String>) -> Read<T> {
    Err(SourceError::new(message, span(node)))
}

pub(crate) fn parts(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|part| !part.is_extra()).collect()
}

pub(crate) fn fields<'t>(node: Node<'t>, name: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(name, &mut node.walk()).collect()
}

pub(crate) fn field<'t>(node: Node<'t>, name: &str) -> Read<Node<'t>> {
    node.child_by_field_name(name).map_or_else(|| fail(node, "this is incomplete"), Ok)
}

pub(crate) fn read(text: &str, arithmetic: &Arithmetic) -> Read<System> {
    let mut parser = tree_sitter::Parser::new();
    let tree = parser.set_language(&tree_sitter_loop::LANGUAGE.into()).ok().and_then(|()| parser.parse(text, None));
    let tree = tree.ok_or_else(|| SourceError::new("this could not be parsed", Span::default()))?;
    let mut reader = Reader { text, builder: Builder::new(arithmetic), variables: BTreeMap::new(), depth: 0 };
    if tree.root_node().has_error() {
        return reader.syntax_error(tree.root_node());
    }
    refuse_floor_division(text)?;
    let statements = parts(tree.root_node());
    reader.block(&statements)?;
    let Some(&last) = statements.iter().rfind(|statement| statement.kind() == "while") else {
        return Err(SourceError::new(
            "a `.loop` file needs a `while`",
            statements.last().map_or(Span::default(), |last| span(*last)),
        ));
    };
    if reader.builder.system.checks.is_empty() {
        let condition = field(last, "condition")?;
        // A loop that may stop at any time, with nothing asserted, only asks what its invariant is.
        if condition.kind() != "any" {
            reader.builder.target(Formula::TRUE, reader.words(condition), span(condition));
        }
    }
    Ok(reader.builder.system)
}

/// In Python `x // 2` is a quotient. To read it as a comment would prove things of another loop than the one meant.
fn refuse_floor_division(text: &str) -> Read<()> {
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        if let Some((code, comment)) = line.split('#').next().and_then(|line| line.split_once("//"))
            && !code.trim().is_empty()
            && comment.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '(')
        {
            let message = "there is no division here, and `//` would start a comment; for a comment, write `#`";
            return Err(SourceError::new(message, Span::in_main(start + code.len()..start + code.len() + 2)));
        }
        start += line.len();
    }
    Ok(())
}

impl<'a> Reader<'a> {
    pub(crate) fn source(&self, node: Node) -> &'a str {
        &self.text[node.byte_range()]
    }

    fn words(&self, node: Node) -> String {
        self.source(node).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn syntax_error<T>(&self, mut node: Node) -> Read<T> {
        while let Some(faulty) = node.children(&mut node.walk()).find(|child| child.has_error() || child.is_missing()) {
            node = faulty;
        }
        let near: String = self.source(node).trim().lines().next().unwrap_or_default().chars().take(30).collect();
        match node.kind() {
            "name" | "number" if node.is_missing() => fail(node, "syntax error: expected a name or a number here"),
            kind if node.is_missing() => fail(node, format!("syntax error: expected `{}` here", kind.escape_debug())),
            _ if near.is_empty() => fail(node, "syntax error: this line ends too soon"),
            _ => fail(node, format!("syntax error near `{near}`")),
        }
    }

    /// Runs `read` one level deeper.
    pub(crate) fn nested<T>(&mut self, node: Node, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth == MAX_DEPTH {
            return fail(node, format!("more than {MAX_DEPTH} levels of nesting, which is the limit"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// The width of the blanks before a statement, with a tab as eight.
    fn indentation(&self, node: Node) -> usize {
        let blanks = self.text[..node.start_byte()].chars().rev().take_while(|c| *c != '\n');
        blanks.map(|c| if c == '\t' { 8 } else { 1 }).sum()
    }

    fn block(&mut self, mut statements: &[Node]) -> Read<()> {
        while let [first, rest @ ..] = statements {
            let length = match first.kind() {
                "while" => {
                    let indented =
                        rest.iter().take_while(|next| self.indentation(**next) > self.indentation(*first)).count();
                    if indented == 0 {
                        return fail(*first, "this loop has no body: indent its lines");
                    }
                    self.nested(*first, |this| this.looping(*first, &rest[..indented]))?;
                    indented
                }
                "choice" => {
                    let more = rest.iter().take_while(|next| next.kind() == "continuation");
                    let lines: Vec<Node> = [*first].into_iter().chain(more.flat_map(|line| parts(*line))).collect();
                    self.choice(lines.iter().flat_map(|line| parts(*line)).collect())?;
                    lines.len() - 1
                }
                "continuation" => return fail(*first, "there is no branch before this `||`"),
                kind => {
                    let condition = field(*first, "condition")?;
                    let holds = self.claim(condition)?;
                    match kind {
                        "assert" => self.builder.target(!holds, self.words(condition), span(*first)),
                        _ => self.builder.emit(Action::Assume(holds), None),
                    }
                    0
                }
            };
            statements = &rest[length..];
        }
        Ok(())
    }

    fn looping(&mut self, header: Node, body: &[Node]) -> Read<()> {
        let exit = self.builder.open_loop(span(header));
        let (head, condition) = (self.builder.here, field(header, "condition")?);
        let stays = (condition.kind() != "any").then(|| self.claim(condition)).transpose()?;
        let leaves = Action::Assume(stays.as_ref().map_or(Formula::TRUE, Formula::negated));
        let after = self.builder.system.extend(self.builder.here, leaves, None);
        self.builder.system.add_edge(after, exit, Action::SKIP, None);
        self.builder.emit(Action::Assume(stays.unwrap_or(Formula::TRUE)), None);
        self.builder.start_body();
        let outer = self.variables.clone();
        self.block(body)?;
        self.variables = outer;
        self.builder.system.add_edge(std::mem::replace(&mut self.builder.here, after), head, Action::SKIP, None);
        Ok(())
    }

    fn choice(&mut self, branches: Vec<Node>) -> Read<()> {
        let (from, to, known) = (self.builder.here, self.builder.system.add_location(), self.variables.clone());
        let mut everywhere: Option<BTreeMap<&str, Var>> = None;
        for branch in &branches {
            (self.builder.here, self.variables) = (from, known.clone());
            let role = if self.depth > 0 || branches.len() > 1 { Role::Branch } else { Role::Statement };
            self.builder.emit(Action::SKIP, Some(Note { span: span(*branch), role }));
            for step in parts(*branch) {
                if step.kind() == "update" { self.update(step)? } else { self.assignment(step)? }
            }
            self.builder.system.add_edge(self.builder.here, to, Action::SKIP, None);
            everywhere.get_or_insert(self.variables.clone()).retain(|name, _| self.variables.contains_key(name));
        }
        (self.builder.here, self.variables) = (to, everywhere.unwrap_or(known));
        Ok(())
    }

    fn update(&mut self, node: Node) -> Read<()> {
        let (old, change) = (self.term(field(node, "target")?)?, self.term(field(node, "value")?)?);
        let new = match self.source(field(node, "operator")?) {
            "+=" => &old + change,
            "-=" => &old - change,
            _ => self.builder.compute(&Operation::new(Operator::Product, &old, change)),
        };
        self.builder.assign(old.variables().map(|var| (var, new.clone())).collect(), None);
        Ok(())
    }

    fn assignment(&mut self, node: Node) -> Read<()> {
        let (targets, values) = (fields(node, "target"), fields(node, "value"));
        let values = if let ([only], [_, _, ..]) = (&values[..], &targets[..])
            && only.kind() == "tuple"
        {
            parts(*only)
        } else {
            values
        };
        if targets.len() != values.len() {
            return fail(
                node,
                format!("the left side has {} and the right side {}: they must match", targets.len(), values.len()),
            );
        }
        let mut assignments = Vec::new();
        for value in values {
            assignments.push(match value.kind() {
                "any" => {
                    let range = self.builder.arithmetic.range.clone();
                    let input = self.builder.system.add_variable(None, range.clone());
                    self.builder.emit(Action::Input(input, range), Some(Note { span: span(value), role: Role::Input }));
                    input.into()
                }
                _ => self.term(value)?,
            });
        }
        let mut written = Vec::new();
        for target in targets {
            let (name, system) = (self.source(target), &self.builder.system);
            let known = (0..system.variables().len() as u32).map(Var).find(|var| system.name(*var) == Some(name));
            let var = known.unwrap_or_else(|| self.builder.variable(name));
            if written.contains(&var) {
                return fail(target, format!("`{name}` is assigned twice at once"));
            }
            self.variables.insert(name, var);
            written.push(var);
        }
        self.builder.assign(written.into_iter().zip(assignments).collect(), None);
        Ok(())
    }
}
