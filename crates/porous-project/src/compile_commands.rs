//! `compile_commands.json`: the flags that each file is compiled with. Nothing in it is ever run.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use porous::{DataModel, Integers, Options};
use serde::Deserialize;

use crate::{ConfigError, absolute};

#[derive(Deserialize)]
struct Command {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// For each file, the folder that it is compiled in and the compiler's arguments.
pub(crate) struct CompileCommands(HashMap<PathBuf, (PathBuf, Vec<String>)>);

impl CompileCommands {
    pub(crate) fn read(path: &Path) -> Result<CompileCommands, ConfigError> {
        let (text, _) = crate::read_text(path).map_err(|message| ConfigError::new(path, None, message))?;
        let commands: Vec<Command> = serde_json::from_str(&text).map_err(|error| {
            ConfigError::new(
                path,
                Some((error.line(), error.column())),
                error.to_string().split(" at line ").next().unwrap_or_default(),
            )
        })?;
        let mut files = HashMap::new();
        for command in commands {
            let arguments = command.arguments.or_else(|| shlex::split(&command.command?));
            let unusable = || {
                ConfigError::new(
                    path,
                    None,
                    format!(
                        "the entry for {} has no `arguments`, and no `command` that can be read",
                        command.file.display()
                    ),
                )
            };
            let folder = path.parent().unwrap_or(path).join(&command.directory);
            files.entry(absolute(&folder.join(&command.file))).or_insert((folder, arguments.ok_or_else(unusable)?));
        }
        Ok(CompileCommands(files))
    }

    /// Adds what the file's command says to options, which keep the last word.
    pub(crate) fn apply(&self, file: &Path, options: &mut Options) {
        let Some((folder, arguments)) = self.0.get(&absolute(file)) else { return };
        let (mut arguments, mut defines) = (arguments.iter(), Vec::<String>::new());
        while let Some(argument) = arguments.next() {
            let flag = ["-I", "-isystem", "-iquote", "-idirafter", "-D", "-U"]
                .into_iter()
                .find(|flag| argument.starts_with(flag));
            let value = flag.and_then(|flag| {
                if argument == flag { arguments.next().map(String::as_str) } else { argument.get(flag.len()..) }
            });
            match (flag.unwrap_or(argument), value) {
                ("-D", Some(definition)) => defines.push(definition.to_owned()),
                ("-U", Some(name)) => defines.retain(|definition| definition.split(['=', '(']).next() != Some(name)),
                (_, Some(include)) => options.include_directories.push(folder.join(include)),
                ("-fwrapv" | "-fno-strict-overflow", _) => options.integers = options.integers.or(Some(Integers::Wrap)),
                ("-funsigned-char", _) => options.char_is_unsigned = true,
                ("-m32", _) if options.data_model == DataModel::Lp64 => options.data_model = DataModel::Ilp32,
                _ => {}
            }
        }
        options.defines.splice(0..0, defines);
    }
}
