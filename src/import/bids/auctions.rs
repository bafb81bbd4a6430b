//! The auctions that were read. Capacity may be sold in blocks and, on the same day, in
//! quarter-hours too. A day has one length of product here, and that is the blocks'.

use std::collections::HashSet;

use crate::import::remark::{Remark, counted};
use crate::market::Auction;
use crate::series::{ListsBuilder, ListsError, Product};

#[derive(Default)]
pub(super) struct Auctions {
    pub usual: ListsBuilder,
    /// Capacity in quarter-hours, kept apart until all files have shown which days have blocks.
    quarter_hours: ListsBuilder,
}

impl Auctions {
    /// The lists that an auction belongs in.
    pub fn of(&mut self, auction: Product) -> &mut ListsBuilder {
        match auction.market == Auction::Capacity && auction.products > 24 {
            true => &mut self.quarter_hours,
            false => &mut self.usual,
        }
    }

    pub fn len(&self) -> usize {
        self.usual.auctions().len() + self.quarter_hours.auctions().len()
    }

    pub fn all(&self) -> impl Iterator<Item = Product> {
        self.usual.auctions().chain(self.quarter_hours.auctions())
    }

    pub fn append(&mut self, other: Self) -> Result<(), ListsError> {
        self.usual.append(other.usual)?;
        self.quarter_hours.append(other.quarter_hours)
    }

    pub fn finish(mut self, notes: &mut Vec<Remark>) -> Result<ListsBuilder, ListsError> {
        let book = |it: Product| (it.market, it.direction, it.day);
        let blocks = self.usual.auctions().filter(|it| it.products <= 24);
        let with_blocks: HashSet<_> = blocks.map(book).collect();
        let is_beside = |auction: Product| with_blocks.contains(&book(auction));
        let beside = Vec::from_iter(self.quarter_hours.auctions().filter(|&it| is_beside(it)));
        notes.extend(beside.iter().map(|it| it.day).min().map(|first| {
            let products = counted(beside.len(), "quarter-hour product");
            Remark::new(format!(
                "passed over {products} of capacity, first on {first}, and read the blocks that \
                 the same days have"
            ))
        }));
        self.quarter_hours.retain(|auction| !is_beside(auction));
        self.usual.append(self.quarter_hours)?;
        Ok(self.usual)
    }
}
