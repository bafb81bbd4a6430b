//! Bid lists from any number of files.

use rayon::prelude::*;

use super::file::{FileReport, Job, Progress};
use super::input::{Input, Limits, check_count};
use super::options::Options;
use super::report::Report;
use super::rows::{self, Found};
use crate::import::memory::{AskForMemory, Memory};
use crate::import::remark::{ImportError, Remark, Result, counted, listed};
use crate::series::{Day, Lists, ListsError, Product};

/// The files' auctions, still packed.
#[derive(Debug)]
pub struct Reading {
    bytes: Vec<u8>,
    files: Vec<FileReport>,
    notes: Vec<Remark>,
}

impl Reading {
    /// The memory that the lists will take.
    pub fn memory(&self) -> u64 {
        Lists::memory_of(&self.bytes)
    }

    pub fn into_lists(self) -> Result<(Lists, Report)> {
        let lists =
            Lists::from_bytes(self.bytes).map_err(|error| Remark::new(error.to_string()))?;
        let report = Report::new(&lists, self.files, self.notes);
        Ok((lists, report))
    }
}

/// Reads lists, results and converted files in any order. They may overlap where they agree.
pub fn read(
    inputs: &[Input],
    options: &Options,
    limits: Limits,
    watcher: &(dyn Fn(Progress) + Sync),
) -> Result<Reading> {
    read_within(inputs, options, limits, watcher, None)
}

/// The same, which asks `room` before it takes memory.
pub fn read_within(
    inputs: &[Input],
    options: &Options,
    limits: Limits,
    watcher: &(dyn Fn(Progress) + Sync),
    room: Option<AskForMemory>,
) -> Result<Reading> {
    check_count(inputs.len())?;
    let job = Job {
        kept: Memory::within(room.clone()).into(),
        room,
        options,
        limits,
        watcher,
        total_bytes: inputs.iter().map(|input| input.bytes).sum(),
        bytes: 0.into(),
        rows: 0.into(),
        unpacked: 0.into(),
    };
    let mut all = Joined {
        found: Found::new(options),
        files: Vec::new(),
        days: Vec::new(),
    };
    let (mut passed_over, mut other_tables) = (Vec::new(), Vec::new());
    for inputs in inputs.chunks(limits.threads) {
        // Even one item would start rayon's global pool, which a server must not use.
        let read: Vec<_> = match inputs {
            [input] => vec![job.read(input)],
            _ => inputs.par_iter().map(|input| job.read(input)).collect(),
        };
        for contents in read {
            let contents = contents?;
            all.found.notes.extend(contents.notes);
            passed_over.extend(contents.passed_over);
            other_tables.extend(contents.other_tables);
            for (file, found) in contents.files {
                let name = file.name.clone();
                all.add(file, found).map_err(|error| error.in_file(&name))?;
            }
            check_count(all.files.len() + passed_over.len())?;
        }
    }
    all.found.check_labels()?;
    if all.files.is_empty() && !other_tables.is_empty() {
        return Err(other_tables.swap_remove(0).into());
    }
    // A folder may have a file of the same kind for each day.
    other_tables.dedup_by(|a, b| a.says_the_same(b));
    let reasons = other_tables.into_iter().map(rows::passed_over);
    all.found.notes.extend(reasons);
    all.finish(&passed_over)
}

struct Joined<'a> {
    found: Found<'a>,
    files: Vec<FileReport>,
    /// By file, an auction of each of its days, markets and directions.
    days: Vec<Vec<Product>>,
}

fn day_of(auction: Product) -> (usize, usize, Day) {
    (
        auction.market as usize,
        auction.direction.index(),
        auction.day,
    )
}

impl<'a> Joined<'a> {
    fn add(&mut self, file: FileReport, found: Found<'a>) -> Result<()> {
        self.found.country.join(found.country, &file.name);
        self.found.reserve.join(found.reserve, &file.name);
        if self.found.is_mixed() {
            return Ok(());
        }
        let mut days = Vec::from_iter(found.lists.all());
        days.dedup_by_key(|auction| day_of(*auction));
        let joined = self.found.lists.append(found.lists);
        joined.map_err(|error| self.explain(&error))?;
        let empty = days
            .is_empty()
            .then(|| Remark::new("has none of the bids that are read"));
        for note in found.notes.into_iter().chain(empty) {
            note.in_file(&file.name).add_to(&mut self.found.notes);
        }
        days.shrink_to_fit();
        self.days.push(days);
        self.files.push(file);
        Ok(())
    }

    /// Names the other file of a clash.
    fn explain(&self, error: &ListsError) -> ImportError {
        let other = match *error {
            ListsError::Differs(auction) | ListsError::Lengths(auction) => {
                let has_it =
                    |days: &Vec<Product>| days.iter().any(|it| day_of(*it) == day_of(auction));
                self.days.iter().rposition(has_it)
            }
            _ => None,
        };
        let other = other.map(|file| format!("; that day is also in {}", self.files[file].name));
        Remark::new(format!("{error}{}", other.unwrap_or_default())).into()
    }

    fn finish(self, passed_over: &[String]) -> Result<Reading> {
        let Found {
            lists,
            country,
            reserve,
            mut notes,
            ..
        } = self.found;
        let mut lists = lists
            .finish(&mut notes)
            .map_err(|error| Remark::new(error.to_string()))?;
        if lists.auctions().len() == 0 {
            let text = match &self.files[..] {
                [] if passed_over.is_empty() => "there are no files of bids".into(),
                [] => format!("there is no bid list among {}", listed(passed_over)),
                files => {
                    let names = listed(files.iter().map(|file| &file.name));
                    format!("there are no accepted bids in {names}")
                }
            };
            let absence = reserve.absence().or(country.absence());
            return Err(absence.unwrap_or_else(|| Remark::new(text).into()));
        }
        if !passed_over.is_empty() {
            let files = counted(passed_over.len(), "file");
            let text = format!("passed over {files} without bids: {}", listed(passed_over));
            notes.push(Remark::new(text));
        }
        if lists.repeated() > 0 {
            let auctions = counted(lists.repeated(), "auction");
            let text = format!("left out {auctions} with the same day and bids as another");
            notes.push(Remark::new(text));
        }
        (lists.country, lists.reserve) = (country.name(), reserve.name());
        Ok(Reading {
            bytes: lists.into_bytes(),
            files: self.files,
            notes,
        })
    }
}
