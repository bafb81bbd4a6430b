//! What bid lists hold.

use serde::Serialize;

use super::file::FileReport;
use crate::import::remark::{Remark, counted};
use crate::market::{Auction, Direction};
use crate::series::{Day, Lists, Page};

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    pub kind: &'static str,
    pub first_day: Day,
    pub last_day: Day,
    /// Empty if neither the files nor the options say.
    pub country: String,
    pub reserve: String,
    pub capacity: MarketReport,
    pub energy: MarketReport,
    pub files: Vec<FileReport>,
    /// What was assumed or left out.
    pub notes: Vec<Remark>,
}

#[derive(Clone, Debug, Serialize)]
pub struct MarketReport {
    pub up: BookReport,
    pub down: BookReport,
}

/// One market in one direction.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BookReport {
    pub auctions: usize,
    pub bids: u64,
    /// The auctions of which only three prices are known.
    pub results: usize,
    /// The days that have all their products.
    pub whole_days: usize,
    /// For capacity, in €/MW/h and weighted by volume.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_price: Option<f64>,
}

impl Report {
    pub(super) fn new(lists: &Lists, files: Vec<FileReport>, mut notes: Vec<Remark>) -> Self {
        let [capacity, energy] = Auction::AFRR.map(|market| {
            let [up, down] = Direction::BOTH.map(|direction| {
                let pages = lists.book(market, direction);
                let days = pages.chunk_by(|a, b| a.auction.day == b.auction.day);
                let (whole, partial): (Vec<_>, Vec<_>) =
                    days.partition(|day| day.len() == usize::from(day[0].auction.products));
                notes.extend(partial.first().map(|first| {
                    Remark::new(format!(
                        "the {}ward {market} lists lack products on {}, first {}; such days are \
                         not played",
                        direction.name(),
                        counted(partial.len(), "day"),
                        first[0].auction.day
                    ))
                }));
                BookReport {
                    auctions: pages.len(),
                    bids: pages.iter().map(|page| u64::from(page.bids)).sum(),
                    results: pages.iter().filter(|page| page.bids == 0).count(),
                    whole_days: whole.len(),
                    mean_price: (market == Auction::Capacity)
                        .then(|| mean_price(pages))
                        .flatten(),
                }
            });
            MarketReport { up, down }
        });
        let (results, days) = (capacity.up.results + capacity.down.results, lists.days());
        if results > 0 {
            notes.push(Remark::new(format!(
                "{} have only their lowest, mean and marginal price, and become coarse ladders \
                 over the scenario's demand",
                counted(results, "capacity auction")
            )));
        }
        Self {
            kind: "bids",
            first_day: days.from,
            last_day: days.to,
            country: lists.country().into(),
            reserve: lists.reserve().into(),
            capacity,
            energy,
            files,
            notes,
        }
    }

    pub fn auctions(&self) -> usize {
        self.books().iter().map(|(_, book)| book.auctions).sum()
    }

    pub fn bids(&self) -> u64 {
        self.books().iter().map(|(_, book)| book.bids).sum()
    }

    /// Each market and direction, with its name.
    pub fn books(&self) -> [(&'static str, &BookReport); 4] {
        [
            ("capacity up", &self.capacity.up),
            ("capacity down", &self.capacity.down),
            ("energy up", &self.energy.up),
            ("energy down", &self.energy.down),
        ]
    }
}

/// A result has no volume, and weighs as much as the mean list.
fn mean_price(pages: &[Page]) -> Option<f64> {
    let listed = || pages.iter().filter(|page| page.bids > 0);
    let usual_mw = match listed().count() {
        0 => 1.0,
        count => listed().map(|page| page.ladder().total_mw()).sum::<f64>() / count as f64,
    };
    let (mut mw, mut eur_per_h) = (0.0, 0.0);
    for page in pages {
        let ladder = match page.bids {
            0 => page.ladder().sized(usual_mw),
            _ => page.ladder(),
        };
        let all = ladder.take(f64::INFINITY);
        (mw, eur_per_h) = (mw + all.mw, eur_per_h + all.eur_per_h);
    }
    (mw > 0.0).then(|| eur_per_h / mw)
}
