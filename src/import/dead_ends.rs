//! A refusal asks for an option only if some value of it leads to a series.

use super::options::Options;
use super::remark::{ImportError, Result};

/// The most readings that are tried, and the most bytes of cells that they go through.
const MAX_TRIES: usize = 64;
const MAX_BYTES: usize = 64 << 20;

/// The refusal that every answer to this one ends in, or else this one.
pub(super) fn true_cause(
    question: ImportError,
    options: &Options,
    table_bytes: usize,
    read: &dyn Fn(&Options) -> Result<()>,
) -> ImportError {
    let mut search = Search {
        tries: MAX_TRIES.min(MAX_BYTES / table_bytes.max(1)),
        answered: Vec::new(),
        read,
    };
    search.dead_end(&question, options).unwrap_or(question)
}

struct Search<'a> {
    tries: usize,
    answered: Vec<&'static str>,
    read: &'a dyn Fn(&Options) -> Result<()>,
}

impl Search<'_> {
    /// Nothing if an answer leads to a series, or may do so.
    fn dead_end(&mut self, question: &ImportError, options: &Options) -> Option<ImportError> {
        let key = question.option()?;
        self.answered.push(key);
        let mut causes = Vec::new();
        for answer in question.answers() {
            self.tries = self.tries.checked_sub(1)?;
            let mut options = options.clone();
            options.set(key, &answer).ok()?;
            let error = (self.read)(&options).err()?;
            causes.push(match error.option() {
                None => error,
                Some(next) if self.answered.contains(&next) => error.without_option(),
                Some(_) => self.dead_end(&error, &options)?,
            });
        }
        self.answered.pop();
        // Only a few of all zones are tried, so the cause must not depend on the zone.
        let is_same = |cause: &ImportError| cause.to_string() == causes[0].to_string();
        let is_certain = key != "time_zone" || causes.iter().all(is_same);
        causes.into_iter().next().filter(|_| is_certain)
    }
}
