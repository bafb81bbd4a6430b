//! What the importer has to say: an assumption that it made, or why it stopped.

use std::fmt;

use serde::{Serialize, Serializer};

/// A statement about a file, with the option that changes or settles it.
#[derive(Clone, Debug)]
pub struct Remark {
    file: Option<String>,
    /// How many more files it is true of.
    more_files: usize,
    line: Option<u32>,
    /// What `line` counts.
    noun: &'static str,
    text: String,
    /// An option's key, and the values to try.
    option: Option<(&'static str, String)>,
    /// All values worth trying, where the message does not list them.
    answers: Vec<String>,
    /// Options that together settle it in another way.
    others: &'static [&'static str],
    flag: Option<fn(&str) -> String>,
}

impl Remark {
    pub(super) fn new(text: impl Into<String>) -> Self {
        Self {
            file: None,
            more_files: 0,
            line: None,
            noun: "line",
            text: text.into(),
            option: None,
            answers: Vec::new(),
            others: &[],
            flag: None,
        }
    }

    pub(super) fn at(line: u32, text: impl Into<String>) -> Self {
        Self {
            // Records have no header to point at.
            line: (line > 0).then_some(line),
            ..Self::new(text)
        }
    }

    pub(super) fn option(mut self, key: &'static str, values: impl Into<String>) -> Self {
        self.option = Some((key, values.into()));
        self
    }

    /// Goes on with its text.
    pub(super) fn and(mut self, more: &str) -> Self {
        self.text.push_str(more);
        self
    }

    pub(super) fn answered_by(mut self, answers: impl IntoIterator<Item = String>) -> Self {
        self.answers = answers.into_iter().collect();
        self
    }

    pub(super) fn or_options(mut self, keys: &'static [&'static str]) -> Self {
        self.others = keys;
        self
    }

    pub(super) fn in_file(mut self, name: &str) -> Self {
        self.file = Some(printable(name, 200));
        self
    }

    pub(super) fn counting(mut self, noun: &'static str) -> Self {
        self.noun = noun;
        self
    }

    pub(super) fn says_the_same(&self, other: &Self) -> bool {
        self.text == other.text
    }

    /// Adds it, unless the same has been said of another file.
    pub(super) fn add_to(self, notes: &mut Vec<Self>) {
        let is_same =
            |other: &&mut Self| self.line.or(other.line).is_none() && other.text == self.text;
        match notes.iter_mut().find(is_same) {
            Some(same) => same.more_files += 1,
            None => notes.push(self),
        }
    }

    /// Names the option as a command line does. `flag` turns a key into a flag.
    #[must_use]
    pub fn with_flags(mut self, flag: fn(&str) -> String) -> Self {
        self.flag = Some(flag);
        self
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, advice: &str) -> fmt::Result {
        let noun = self.noun;
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}, {noun} {line}: ")?,
            (Some(file), None) if self.more_files > 0 => {
                write!(f, "{file} and {} more: ", self.more_files)?
            }
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "{noun} {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.text)?;
        match (&self.option, self.flag) {
            (Some((key, values)), Some(flag)) => write!(f, "; {advice} {} {values}", flag(key))?,
            (Some((key, values)), None) => write!(f, "; {advice} the option {key}={values}")?,
            (None, _) => {}
        }
        for (index, &key) in self.others.iter().enumerate() {
            let name = self.flag.map_or(key.into(), |flag| flag(key));
            write!(f, "{} {name}", if index == 0 { ", or" } else { " and" })?;
        }
        Ok(())
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, "to change that, pass")
    }
}

impl Serialize for Remark {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Why files give no series.
#[derive(Debug)]
pub struct ImportError(Box<Remark>);

impl ImportError {
    /// The key of the option that settles it, if one does.
    pub fn option(&self) -> Option<&'static str> {
        self.0.option.as_ref().map(|(key, _)| *key)
    }

    /// The values of the option that could settle it.
    pub(super) fn answers(&self) -> Vec<String> {
        match &self.0.option {
            Some((_, values)) if values.contains('|') => {
                let values = values.split('|').filter(|&value| value != "…");
                values.map(String::from).collect()
            }
            _ => self.0.answers.clone(),
        }
    }

    pub(super) fn without_option(mut self) -> Self {
        (self.0.option, self.0.others) = (None, &[]);
        self
    }

    /// See [`Remark::with_flags`].
    #[must_use]
    pub fn with_flags(self, flag: fn(&str) -> String) -> Self {
        self.0.with_flags(flag).into()
    }

    /// Names the line, unless one is named already.
    pub(super) fn at_line(mut self, line: u32) -> Self {
        self.0.line = self.0.line.or(Some(line));
        self
    }

    /// Counts the line from the start of a file, of which a later part was read.
    pub(super) fn after_lines(mut self, lines: u32) -> Self {
        self.0.line = self.0.line.map(|line| line.saturating_add(lines));
        self
    }

    pub(super) fn counting(self, noun: &'static str) -> Self {
        self.0.counting(noun).into()
    }

    /// Names the file, unless one within it is named already.
    pub(super) fn in_file(self, name: &str) -> Self {
        match self.0.file {
            Some(_) => self,
            None => self.0.in_file(name).into(),
        }
    }
}

impl From<Remark> for ImportError {
    fn from(remark: Remark) -> Self {
        Self(Box::new(remark))
    }
}

impl fmt::Display for ImportError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write(f, "pass")
    }
}

impl std::error::Error for ImportError {}

pub(super) type Result<T> = std::result::Result<T, ImportError>;

/// A user's text, cut short and with nothing in it that a terminal would act on.
pub(super) fn printable(text: &str, max_chars: usize) -> String {
    let mut out = String::new();
    for (index, c) in text.chars().enumerate() {
        match c {
            _ if index == max_chars => return out + "…",
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => out.extend(c.escape_unicode()),
            _ if c.is_control() => out.extend(c.escape_default()),
            _ => out.push(c),
        }
    }
    out
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text, 100))
}

/// The first few of some texts, quoted.
pub(super) fn listed(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 24;
    let mut texts = texts.into_iter();
    let shown = texts.by_ref().take(SHOWN).map(|text| quoted(text.as_ref()));
    let shown = shown.collect::<Vec<_>>().join(", ");
    match texts.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// `1 row` or `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
