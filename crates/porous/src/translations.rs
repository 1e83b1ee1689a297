//! Translating C to the IR, and keeping the result for as long as neither the file nor what it includes changes.

use std::cell::RefCell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use porous_c::{Headers, Paths, Translation};
use porous_source::Source;
use rustc_hash::FxHashMap;

use crate::stack::TooDeep;
use crate::text::with_line_feeds;

/// The limit on the length of one file, in bytes.
pub(crate) const MAX_LENGTH: usize = 64 << 20;

pub(crate) type HeaderReader = dyn Fn(&Path) -> Option<String> + Send + Sync;

/// The last translation of each file, by its name and by whether other files had changed what its calls mean.
#[derive(Default)]
pub(crate) struct Translations(Mutex<FxHashMap<(String, bool), Arc<Kept>>>);

struct Kept {
    translation: Arc<Translation>,
    builds: Vec<porous_c::Options>,
    /// The headers that were looked for, each with a digest of its text if it was found.
    headers: Vec<(PathBuf, Option<u64>)>,
}

pub(crate) struct Reader<'a> {
    headers: Option<&'a HeaderReader>,
    paths: &'a dyn Paths,
    memory: Option<&'a Translations>,
    /// Most headers are included by many files, and are compared only once.
    digests: Mutex<FxHashMap<PathBuf, Option<u64>>>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(
        headers: Option<&'a HeaderReader>,
        paths: &'a dyn Paths,
        memory: Option<&'a Translations>,
    ) -> Self {
        Reader { headers, paths, memory, digests: Mutex::default() }
    }

    pub(crate) fn translate(
        &self,
        source: Source,
        builds: Vec<porous_c::Options>,
    ) -> Result<Arc<Translation>, TooDeep> {
        let Some(Translations(memory)) = self.memory else {
            return translate(source, &builds, &Headers { read: &|path| self.header(path), paths: self.paths });
        };
        let key = (source.name.clone(), builds.iter().any(|build| !build.defined_elsewhere.is_empty()));
        let known = memory.lock().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        if let Some(kept) =
            known.filter(|kept| kept.translation.sources[0].text == source.text && kept.builds == builds)
            && kept.headers.iter().all(|(path, then)| self.digest_of(path) == *then)
        {
            return Ok(Arc::clone(&kept.translation));
        }
        let looked_for = RefCell::new(Vec::new());
        let read = |path: &Path| {
            let text = self.header(path);
            looked_for.borrow_mut().push((path.to_owned(), text.as_deref().map(digest)));
            text
        };
        let translation = translate(source, &builds, &Headers { read: &read, paths: self.paths })?;
        let kept = Kept { translation: Arc::clone(&translation), builds, headers: looked_for.into_inner() };
        memory.lock().unwrap_or_else(PoisonError::into_inner).insert(key, kept.into());
        Ok(translation)
    }

    fn header(&self, path: &Path) -> Option<String> {
        self.headers?(path).filter(|text| text.len() <= MAX_LENGTH).map(|text| with_line_feeds(&text))
    }

    fn digest_of(&self, path: &Path) -> Option<u64> {
        let mut digests = self.digests.lock().unwrap_or_else(PoisonError::into_inner);
        *digests.entry(path.to_owned()).or_insert_with(|| self.header(path).as_deref().map(digest))
    }
}

fn translate(source: Source, builds: &[porous_c::Options], headers: &Headers) -> Result<Arc<Translation>, TooDeep> {
    let translation = porous_c::translate(source, builds, headers);
    if translation.needs_larger_stack() { Err(TooDeep) } else { Ok(translation.into()) }
}

fn digest(text: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(text)
}
