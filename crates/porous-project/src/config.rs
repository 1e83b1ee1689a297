//! Reading `porous.toml`.

use std::path::Path;

use crate::Settings;
use crate::complaints::{ConfigError, nearest};

pub const CONFIG_NAME: &str = "porous.toml";
const VERSION: u32 = 1;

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
