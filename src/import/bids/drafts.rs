//! A file's auctions while their rows come in, in any order.

use std::collections::{BTreeMap, HashMap};

use super::auctions::Auctions;
use crate::import::remark::{Remark, Result, counted};
use crate::series::{Day, Product};

struct Draft {
    auction: Product,
    first_line: u32,
    /// Each a cost to the operator and its MW.
    bids: Vec<(f64, f64)>,
    /// Where each run of rows that followed one another starts.
    runs: Vec<u32>,
    /// A line whose price for this market is empty.
    unpriced: Option<u32>,
}

#[derive(Default)]
pub(super) struct Drafts {
    drafts: Vec<Draft>,
    places: HashMap<Product, usize>,
    /// By market, the draft that the last row went to.
    open: [Option<usize>; 2],
}

impl Drafts {
    /// Adds a bid, or notes that a row has no price for this auction's market.
    pub fn add(&mut self, auction: Product, line: u32, cost: Option<f64>, mw: f64) {
        let open = self.open[auction.market as usize];
        let open = open.filter(|&place| self.drafts[place].auction == auction);
        let place = open.unwrap_or_else(|| self.start_run(auction, line));
        let draft = &mut self.drafts[place];
        match cost {
            Some(cost) => draft.bids.push((cost, mw)),
            None => draft.unpriced = draft.unpriced.or(Some(line)),
        }
    }

    pub fn len(&self) -> usize {
        self.drafts.len()
    }

    /// Ends the runs, as a header does.
    pub fn interrupt(&mut self) {
        self.open = [None; 2];
    }

    fn start_run(&mut self, auction: Product, first_line: u32) -> usize {
        let place = *self.places.entry(auction).or_insert(self.drafts.len());
        if place == self.drafts.len() {
            self.drafts.push(Draft {
                auction,
                first_line,
                bids: Vec::new(),
                runs: Vec::new(),
                unpriced: None,
            });
        }
        let ended = self.open[auction.market as usize].replace(place);
        // An auction's first run is mostly its only one.
        if let Some(ended) = ended.filter(|&ended| self.drafts[ended].runs.len() == 1) {
            self.drafts[ended].bids.shrink_to_fit();
        }
        let draft = &mut self.drafts[place];
        draft.runs.push(draft.bids.len() as u32);
        place
    }

    /// Equal rows are equal bids. Only a day whose every auction comes again whole is a copy, as
    /// when overlapping downloads were joined.
    pub fn finish(self, lists: &mut Auctions, notes: &mut Vec<Remark>) -> Result<()> {
        let mut days = BTreeMap::<(Day, usize), Vec<Draft>>::new();
        for draft in self.drafts {
            match draft.unpriced {
                _ if draft.bids.is_empty() => continue,
                Some(line) => {
                    let text = format!("the price is empty, though {} has prices", draft.auction);
                    return Err(Remark::at(line, text).into());
                }
                None => {}
            }
            let Product { day, market, .. } = draft.auction;
            days.entry((day, market as usize)).or_default().push(draft);
        }
        let (mut copied, mut in_two) = (Vec::new(), Vec::new());
        for ((day, _), mut drafts) in days {
            let runs = drafts[0].runs.len();
            let is_regular = runs > 1 && drafts.iter().all(|draft| draft.runs.len() == runs);
            let is_copied = is_regular && drafts.iter_mut().all(Draft::has_equal_runs);
            if is_copied {
                copied.push(day);
            } else if is_regular && runs == 2 && drafts.len() >= 6 {
                in_two.push(day);
            }
            for draft in drafts {
                let bids = &draft.bids[..draft.bids.len() / if is_copied { runs } else { 1 }];
                let added = lists.of(draft.auction).bids(draft.auction, bids);
                added.map_err(|error| Remark::at(draft.first_line, error.to_string()))?;
            }
        }
        for (mut days, what) in [
            (copied, "several times with the same bids, which count once"),
            (
                in_two,
                "twice with different bids, which are added together",
            ),
        ] {
            days.dedup();
            notes.extend(days.first().map(|first| {
                let days = counted(days.len(), "day");
                Remark::new(format!("holds {days}, first {first}, {what}"))
            }));
        }
        Ok(())
    }
}

impl Draft {
    fn has_equal_runs(&mut self) -> bool {
        let length = self.bids.len() / self.runs.len();
        let ends = self.runs.iter().map(|&start| start as usize);
        if !ends
            .chain([self.bids.len()])
            .eq((0..=self.runs.len()).map(|run| run * length))
        {
            return false;
        }
        for run in self.bids.chunks_mut(length) {
            run.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        }
        self.bids
            .chunks(length)
            .all(|run| *run == self.bids[..length])
    }
}
