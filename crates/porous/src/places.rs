//! Spans as lines and columns.

use std::cell::OnceCell;
use std::sync::Arc;

use porous_source::Span;

use crate::Place;

/// A quotation longer than this is cut.
const MAX_QUOTED: usize = 60;

pub(crate) struct Places {
    texts: Vec<Arc<str>>,
    line_starts: Vec<OnceCell<Vec<usize>>>,
}

impl Places {
    pub(crate) fn new(texts: Vec<Arc<str>>) -> Places {
        Places { line_starts: vec![OnceCell::new(); texts.len()], texts }
    }

    pub(crate) fn of(&self, span: Span) -> Place {
        let (source, text) = (span.file as usize, &*self.texts[span.file as usize]);
        let starts = self.line_starts[source]
            .get_or_init(|| [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let bytes = text.floor_char_boundary(span.start as usize)..text.ceil_char_boundary(span.end as usize);
        let position = |offset: usize| {
            let line = starts.partition_point(|start| *start <= offset);
            (line, 1 + text[starts[line - 1]..offset].chars().count())
        };
        let ((line, column), (end_line, end_column)) = (position(bytes.start), position(bytes.end));
        Place { source, bytes, line, column, end_line, end_column }
    }

    pub(crate) fn text(&self, file: u32) -> &str {
        &self.texts[file as usize]
    }

    /// Whether any place in this source has been asked for.
    pub(crate) fn refers_to(&self, source: usize) -> bool {
        self.line_starts[source].get().is_some()
    }

    /// The text of a span on one short line.
    pub(crate) fn quote(&self, span: Span) -> String {
        let text = self.texts[span.file as usize].get(span.bytes()).unwrap_or_default();
        shortened(&text.split_whitespace().take(MAX_QUOTED).collect::<Vec<_>>().join(" "), MAX_QUOTED)
    }
}

pub(crate) fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}
