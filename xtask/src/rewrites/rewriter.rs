//! Printing a tree of C with some of its nodes replaced.

use std::collections::BTreeSet;

use tree_sitter::Node;

/// The text to put in place of a node, if it is to be replaced.
pub(super) type Rewrite = fn(&Rewriter, Node) -> Option<String>;

pub(super) struct Rewriter<'a> {
    pub(super) text: &'a str,
    pub(super) variables: BTreeSet<&'a str>,
    rewrite: Rewrite,
}

pub(super) fn children(node: Node) -> Vec<Node> {
    node.children(&mut node.walk()).collect()
}

pub(super) fn rewritten(text: &str, rewrite: Rewrite) -> Option<String> {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into()).ok()?;
    let tree = parser.parse(text, None)?;
    let (mut variables, mut external, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![tree.root_node()]);
    while let Some(node) = pending.pop() {
        if matches!(node.kind(), "declaration" | "init_declarator") {
            let declared = node
                .children_by_field_name("declarator", &mut node.walk())
                .filter(|name| name.kind() == "identifier")
                .collect::<Vec<_>>();
            variables.extend(declared.into_iter().map(|name| &text[name.byte_range()]));
        }
        // The name of a variable that is defined elsewhere has a meaning.
        let is_extern = |part: &Node| &text[part.byte_range()] == "extern";
        if children(node).iter().any(is_extern) {
            external.extend(children(node).into_iter().map(|part| &text[part.byte_range()]));
        }
        pending.extend(children(node));
    }
    Some(Rewriter { text, variables: &variables - &external, rewrite }.print(tree.root_node()))
}

impl Rewriter<'_> {
    pub(super) fn print(&self, node: Node) -> String {
        (self.rewrite)(self, node).unwrap_or_else(|| self.join(node, children(node)))
    }

    /// The node with these parts in the places of its children.
    pub(super) fn join(&self, node: Node, parts: Vec<Node>) -> String {
        let (mut text, mut copied) = (String::new(), node.start_byte());
        for (child, part) in children(node).into_iter().zip(parts) {
            text += &self.text[copied..child.start_byte()];
            text += &self.print(part);
            copied = child.end_byte();
        }
        text + &self.text[copied..node.end_byte()]
    }

    pub(super) fn field(&self, node: Node, name: &str) -> Option<String> {
        Some(self.print(node.child_by_field_name(name)?))
    }
}
