//! The system's graph: its start, loops and failures in a row, with numbered arrows that a list explains.

use std::fmt::Write;

use crate::junit::escaped;

/// Pixels between the middles of nodes, and the half width and half height of one.
const SPACING: i64 = 190;
const HALF: (i64, i64) = (62, 15);

pub(super) fn draw(edges: &[(String, String, String)]) -> String {
    let mut nodes: Vec<&str> = Vec::new();
    let mut arrows: Vec<((usize, usize), Vec<&str>)> = Vec::new();
    let sources = edges.iter().map(|(from, ..)| from);
    for name in sources.chain(edges.iter().map(|(_, to, _)| to)) {
        nodes.extend((!nodes.contains(&&**name)).then_some(&**name));
    }
    for (from, to, label) in edges {
        let ends = [from, to].map(|name| nodes.iter().position(|known| known == name).unwrap_or(0)).into();
        match arrows.iter_mut().find(|(known, _)| *known == ends) {
            Some((_, labels)) => labels.push(label),
            None => arrows.push((ends, vec![label])),
        }
    }
    if arrows.is_empty() {
        return String::new();
    }
    let (mut svg, mut list, middle) = (String::new(), String::new(), |node: usize| HALF.0 + 4 + SPACING * node as i64);
    let (mut top, mut bottom) = (-HALF.1 - 4, HALF.1 + 4);
    for (number, ((from, to), labels)) in (1..).zip(&arrows) {
        let (x, to_x, reach) = (middle(*from), middle(*to), 30 + 14 * from.abs_diff(*to) as i64);
        // The ends, the height of the two control points, and which way the head points.
        let (start, end, level, head) = match to.checked_sub(*from) {
            Some(0) => ((x - 18, -HALF.1), (x + 18, -HALF.1), -68, "l-4-8h8z"),
            Some(1) => ((x + HALF.0, 0), (to_x - HALF.0, 0), 0, "l-8-4v8z"),
            Some(_) => ((x + 20, HALF.1), (to_x - 20, HALF.1), HALF.1 + reach, "l-4 8h8z"),
            None => ((x - 42, -HALF.1), (to_x + 42, -HALF.1), -HALF.1 - reach, "l-4-8h8z"),
        };
        let badge = ((start.0 + end.0) / 2, (start.1 + 3 * level) / 4);
        (top, bottom) = (top.min(badge.1 - 12), bottom.max(badge.1 + 12));
        let _ = write!(
            svg,
            "<path class=\"edge\" d=\"M{} {}C{} {level} {} {level} {} {}\"/>",
            start.0, start.1, start.0, end.0, end.0, end.1
        );
        let _ = write!(
            svg,
            "<path class=\"head\" d=\"M{} {}{head}\"/><circle class=\"node\" cx=\"{}\" cy=\"{}\" r=\"9\"/>",
            end.0, end.1, badge.0, badge.1
        );
        let _ = write!(svg, "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{number}</text>", badge.0, badge.1 + 4);
        let ways = labels.iter().map(|label| {
            if label.is_empty() { "always".to_owned() } else { format!("<code>{}</code>", escaped(label)) }
        });
        let _ = write!(
            list,
            "<li>{} → {}: {}</li>",
            escaped(nodes[*from]),
            escaped(nodes[*to]),
            ways.collect::<Vec<_>>().join(", or ")
        );
    }
    for (node, name) in nodes.iter().enumerate() {
        let _ = write!(
            svg,
            "<rect class=\"node\" x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" rx=\"8\"/>",
            middle(node) - HALF.0,
            -HALF.1,
            2 * HALF.0,
            2 * HALF.1
        );
        let _ = write!(svg, "<text x=\"{}\" y=\"4\" text-anchor=\"middle\">{}</text>", middle(node), escaped(name));
    }
    let width = middle(nodes.len() - 1) + HALF.0 + 4;
    format!(
        "<details class=\"graph\"><summary>The system</summary><svg viewBox=\"0 {top} {width} {}\" width=\"{width}\" role=\"img\" \
         aria-label=\"The graph of the system. The list that follows gives its arrows.\">{svg}</svg><ol>{list}</ol></details>",
        bottom - top
    )
}
