//! What is said of a configuration that is wrong.

use std::path::Path;

/// A configuration, a compilation database or a baseline that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {message}")]
pub struct ConfigError {
    place: String,
    message: String,
}

impl ConfigError {
    pub(crate) fn about(subject: &str, message: impl Into<String>) -> ConfigError {
        ConfigError { place: subject.to_owned(), message: message.into() }
    }

    pub(crate) fn new(path: &Path, position: Option<(usize, usize)>, message: impl Into<String>) -> ConfigError {
        let position = position.map_or(String::new(), |(line, column)| format!(":{line}:{column}"));
        let here = std::env::current_dir().unwrap_or_default();
        ConfigError {
            place: format!("{}{position}", path.strip_prefix(here).unwrap_or(path).display()),
            message: message.into(),
        }
    }
}

pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let scored = known.map(|known| (strsim::jaro_winkler(name, known), known)).filter(|(score, _)| *score > 0.8);
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, known)| known)
}
