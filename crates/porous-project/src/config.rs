//! Reading `porous.toml`.

use std::path::Path;

use crate::Settings;

pub const CONFIG_NAME: &str = "porous.toml";
const VERSION: u32 = 1;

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

pub(crate) fn read(path: &Path) -> Result<Settings, ConfigError> {
    let (text, _) = crate::read_text(path).map_err(|message| ConfigError::new(path, None, message))?;
    let settings: Settings = toml::from_str(&text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start));
        let position = before.map(|before| {
            (1 + before.matches('\n').count(), 1 + before.chars().rev().take_while(|c| *c != '\n').count())
        });
        ConfigError::new(path, position, reworded(error.message()))
    })?;
    match settings.version {
        Some(version) if version != VERSION => Err(ConfigError::new(
            path,
            None,
            format!("this is format version {version}, and this release reads version {VERSION}"),
        )),
        _ => Ok(settings.within(crate::absolute(path).parent().unwrap_or(Path::new("")))),
    }
}

/// serde lists every name that it expected. One good guess is of more use.
fn reworded(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let kind = [("unknown field", "key"), ("unknown variant", "value")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    match (kind, quoted.next()) {
        (Some((_, kind)), Some(name)) if let Some(near) = nearest(name, quoted) => {
            format!("unknown {kind} `{name}`; did you mean `{near}`?")
        }
        _ => message.trim().replacen("unknown field", "unknown key", 1).replacen("unknown variant", "unknown value", 1),
    }
}

pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let scored = known.map(|known| (strsim::jaro_winkler(name, known), known)).filter(|(score, _)| *score > 0.8);
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, known)| known)
}
