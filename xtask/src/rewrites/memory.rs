//! The rewrites that put a function's scalars behind pointers. Names are replaced as words, so also in annotations.

use std::collections::BTreeMap;

use tree_sitter::Node;

use super::rewriter::{Rewriter, children};

/// A local or a parameter whose name means nothing else in its function.
struct Variable<'a> {
    declaration: Node<'a>,
    /// Without its initialiser.
    declarator: Node<'a>,
    ty: &'a str,
}

fn descendants(node: Node) -> Vec<Node> {
    [node].into_iter().chain(children(node).into_iter().flat_map(descendants)).collect()
}

fn declarators(declaration: Node) -> Vec<Node> {
    declaration.children_by_field_name("declarator", &mut declaration.walk()).collect()
}

fn without_value(declarator: Node) -> Node {
    declarator
        .child_by_field_name("declarator")
        .filter(|_| declarator.kind() == "init_declarator")
        .unwrap_or(declarator)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

/// Strings and characters are left as they are.
fn replaced(text: &str, replacement: impl Fn(&str) -> Option<String>) -> String {
    let (characters, mut result): (Vec<char>, _) = (text.chars().collect(), String::new());
    let is_word = |c: &char| c.is_alphanumeric() || *c == '_';
    for piece in characters.chunk_by(|one, next| is_word(one) == is_word(next)).map(String::from_iter) {
        let line = result.rsplit('\n').next().unwrap_or_default();
        let is_quoted = line.matches('"').count() % 2 == 1 || line.ends_with(['\'', '\\']);
        result += &replacement(&piece).filter(|_| !is_quoted).unwrap_or(piece);
    }
    result
}

/// The variables of plain types, by name. `None` for a name that is declared twice or has another use.
fn variables<'a>(text: &'a str, function: Node<'a>) -> BTreeMap<&'a str, Option<Variable<'a>>> {
    let mut found = BTreeMap::new();
    let in_macros: Vec<&str> =
        text.lines().filter(|line| line.trim_start().starts_with("#define")).flat_map(words).collect();
    for node in descendants(function) {
        if matches!(node.kind(), "field_identifier" | "statement_identifier" | "type_identifier" | "enumerator") {
            found.insert(&text[node.byte_range()], None);
        }
        for declarator in
            declarators(node).into_iter().map(without_value).filter(|_| node.kind().ends_with("declaration"))
        {
            let Some(name) = descendants(declarator).into_iter().find(|inner| inner.kind() == "identifier") else {
                continue;
            };
            let is_plain = |part: &Node| matches!(part.kind(), "primitive_type" | "sized_type_specifier");
            let ty = node.child(0).filter(|first| is_plain(first) && !text[node.byte_range()].contains("volatile"));
            let name = &text[name.byte_range()];
            let ty = ty.filter(|ty| {
                ty.next_named_sibling() == declarators(node).first().copied() && !in_macros.contains(&name)
            });
            let variable = ty.map(|ty| Variable { declaration: node, declarator, ty: &text[ty.byte_range()] });
            let is_new = !found.contains_key(name)
                && !text[..function.start_byte()].lines().any(|line| declares_global(line, name));
            found.insert(name, variable.filter(|_| is_new));
        }
    }
    found
}

fn declares_global(line: &str, name: &str) -> bool {
    !line.starts_with(char::is_whitespace)
        && !line.contains('(')
        && line.contains(';')
        && words(line).any(|word| word == name)
}

/// Moves the scalars that a function's outermost block declares.
pub(super) fn scalars_into_struct(rewriter: &Rewriter, function: Node) -> Option<String> {
    let (text, body) =
        (rewriter.text, function.child_by_field_name("body").filter(|_| function.kind() == "function_definition")?);
    let all = variables(text, function);
    let is_scalar =
        |declarator: Node| all.get(&text[without_value(declarator).byte_range()]).is_some_and(Option::is_some);
    let is_moved = |node: &Node| {
        node.kind() == "declaration"
            && declarators(*node).into_iter().all(is_scalar)
            && !text[node.byte_range()].contains('{')
    };
    let moved: BTreeMap<&str, &str> = all
        .iter()
        .filter_map(|(name, variable)| Some((*name, variable.as_ref()?)))
        .filter(|(_, variable)| variable.declaration.parent() == Some(body) && is_moved(&variable.declaration))
        .map(|(name, variable)| (name, variable.ty))
        .collect();
    let (mut rest, mut copied) = (String::new(), body.start_byte() + 1);
    for declaration in children(body).into_iter().filter(is_moved) {
        let assignments =
            declarators(declaration).into_iter().filter(|declarator| declarator.kind() == "init_declarator");
        rest += &text[copied..declaration.start_byte()];
        rest.extend(assignments.map(|assignment| format!("{};", &text[assignment.byte_range()])));
        copied = declaration.end_byte();
    }
    rest += &text[copied..body.end_byte()];
    let rest = replaced(&rest, |word| moved.contains_key(word).then(|| format!("state_->{word}")));
    let members: String = moved.iter().map(|(name, ty)| format!("{ty} {name}; ")).collect();
    let head = &text[function.start_byte()..body.start_byte()];
    (!moved.is_empty()).then(|| format!("{head}{{ struct {{ {members}}} all_, *state_ = &all_;{rest}"))
}

/// Moves the first loop that can be, and hands it the addresses of the variables that it uses.
pub(super) fn loop_into_function(rewriter: &Rewriter, function: Node) -> Option<String> {
    let (text, all) =
        (rewriter.text, variables(rewriter.text, Some(function).filter(|node| node.kind() == "function_definition")?));
    let own_name = descendants(function).into_iter().find(|node| node.kind() == "identifier")?;
    let mut loops = descendants(function)
        .into_iter()
        .filter(|node| matches!(node.kind(), "while_statement" | "for_statement" | "do_statement"));
    loops.find_map(|looping| {
        let code = &text[looping.byte_range()];
        let is_bound_here =
            |word: &str| ["return", "goto", "case", "default", "sizeof", &text[own_name.byte_range()]].contains(&word);
        let has_label = descendants(looping).iter().any(|node| node.kind() == "labeled_statement");
        if has_label || words(code).any(is_bound_here) || text[function.byte_range()].contains("loop invariant") {
            return None;
        }
        let (mut parameters, mut arguments, mut scalars) = (Vec::new(), Vec::new(), Vec::new());
        for (name, variable) in all.iter().filter(|(name, _)| words(code).any(|word| word == **name)) {
            let Variable { declaration, declarator, ty } = variable.as_ref()?;
            let is_direct =
                declarator.child_by_field_name("declarator").is_some_and(|inner| inner.kind() == "identifier");
            let (stars, is_array) = match declarator.kind() {
                _ if looping.byte_range().contains(&declaration.start_byte()) => continue,
                "identifier" => ("*", false),
                "pointer_declarator" if is_direct => ("**", false),
                "array_declarator" if is_direct && declaration.kind() == "declaration" => ("*", true),
                _ => return None,
            };
            parameters.push(format!("{ty} {stars}{name}"));
            arguments.push(format!("{}{name}", if is_array { "" } else { "&" }));
            scalars.extend((!is_array).then_some(*name));
        }
        let (name, code) = (
            format!("loop_{}", looping.start_byte()),
            replaced(code, |word| scalars.contains(&word).then(|| format!("(*{word})"))),
        );
        let (before, after) =
            (&text[function.start_byte()..looping.start_byte()], &text[looping.end_byte()..function.end_byte()]);
        Some(format!(
            "static void {name}({}) {{\n{code}\n}}\n{before}{name}({});{after}",
            parameters.join(", "),
            arguments.join(", ")
        ))
    })
}
