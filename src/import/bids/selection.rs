//! Keeps countries, and kinds of reserve, apart.

use std::collections::BTreeSet;

use super::options::{self, ALL};
use crate::import::remark::{ImportError, Remark, Result, listed, quoted};

/// What tells bids apart that are not of one market.
#[derive(Clone, Copy)]
pub(super) struct Label {
    /// The option that chooses, and its values.
    key: &'static str,
    values: &'static str,
    plural: &'static str,
    spelled: fn(&str) -> String,
}

pub(super) const COUNTRY: Label = Label {
    key: "country",
    values: "CODE|all",
    plural: "countries",
    spelled: options::country,
};

pub(super) const RESERVE: Label = Label {
    key: "reserve",
    values: "KIND",
    plural: "kinds of reserve",
    spelled: options::reserve,
};

/// The label that is wanted, and those that were met.
pub(super) struct Selection<'a> {
    label: Label,
    wanted: Option<&'a str>,
    met: BTreeSet<String>,
    /// The last cell and whether it was kept, since most rows repeat it.
    last: Option<(String, bool)>,
    /// Where a second label was met, though none is wanted. Reading goes on to find them all.
    second_line: Option<u32>,
    second_file: Option<String>,
}

impl<'a> Selection<'a> {
    /// No file has more, and each is remembered.
    const MOST: usize = 100;

    pub fn new(label: Label, wanted: Option<&'a str>) -> Self {
        Self {
            label,
            wanted,
            met: BTreeSet::new(),
            last: None,
            second_line: None,
            second_file: None,
        }
    }

    /// Whether the bids with this label are read. Unless one is wanted, a second ends that.
    pub fn keeps(&mut self, cell: &str, line: u32) -> Result<bool> {
        if let Some((_, is_kept)) = self.last.as_ref().filter(|(last, _)| last == cell) {
            return Ok(*is_kept);
        }
        if cell.is_empty() {
            return Err(Remark::new(format!("the {} is missing", self.label.key)).into());
        }
        let name = (self.label.spelled)(cell);
        let is_kept = (self.wanted).is_none_or(|wanted| wanted == name || self.takes_all());
        self.meet(name, line);
        let is_kept = is_kept && !self.is_mixed();
        self.last = Some((cell.into(), is_kept));
        Ok(is_kept)
    }

    fn takes_all(&self) -> bool {
        self.label.key == COUNTRY.key && self.wanted == Some(ALL)
    }

    /// Notes a label as it is spelled, without reading its bids.
    pub fn meet(&mut self, name: String, line: u32) {
        if self.met.len() < Self::MOST {
            self.met.insert(name);
        }
        if self.is_mixed() {
            self.second_line.get_or_insert(line);
        }
    }

    /// Adds the labels that another file has.
    pub fn join(&mut self, other: Self, file: &str) {
        other.met.into_iter().for_each(|name| self.meet(name, 0));
        if self.is_mixed() {
            self.second_file.get_or_insert_with(|| file.into());
        }
    }

    pub fn is_mixed(&self) -> bool {
        self.wanted.is_none() && self.met.len() > 1
    }

    /// Fails if several labels were met, and none is wanted.
    pub fn check(&self) -> Result<()> {
        let Some(line) = self.second_line else {
            return Ok(());
        };
        let (plural, met) = (self.label.plural, listed(&self.met));
        let error = self.ask(format!("the bids are of several {plural}: {met}"));
        Err(match &self.second_file {
            Some(file) => error.in_file(file),
            None => error.at_line(line),
        })
    }

    pub fn wanted(&self) -> Option<&'a str> {
        self.wanted
    }

    /// The label of the bids that were read. Empty if nobody said.
    pub fn name(&self) -> String {
        let met = self.met.first().map(String::as_str);
        self.wanted.or(met).unwrap_or_default().into()
    }

    /// Why nothing was read, if this is the reason.
    pub fn absence(&self) -> Option<ImportError> {
        let wanted = (self.wanted).filter(|it| !self.met.is_empty() && !self.met.contains(*it))?;
        let (key, met) = (self.label.key, listed(&self.met));
        let text = format!("no bids have the {key} {}; there are {met}", quoted(wanted));
        Some(self.ask(text))
    }

    fn ask(&self, text: String) -> ImportError {
        let remark = Remark::new(text);
        remark.option(self.label.key, self.label.values).into()
    }
}
