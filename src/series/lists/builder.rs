//! Gathers auctions in any order, packed as they come.

use std::collections::BTreeMap;

use super::auction::{ListsError, MAX_AUCTIONS, MAX_BIDS, Product};
use super::books::Lists;
use super::encoding::{self, Body, Entry, Head};
use crate::market::Auction;
use crate::series::{Clock, Day};

struct Packed {
    auction: Product,
    head: Head,
    content: Box<[u8]>,
}

/// Makes [`Lists`]. An auction that is given twice with the same bids counts once, and its list
/// takes the place of its result.
pub struct ListsBuilder {
    /// Whose bids they are, such as `DE`, and for what, such as `aFRR`. Either may be empty.
    pub country: String,
    pub reserve: String,
    auctions: BTreeMap<(Auction, usize, Day, u8), Packed>,
    weight: u64,
    repeated: usize,
    clock: Clock,
}

impl Default for ListsBuilder {
    fn default() -> Self {
        Self {
            country: String::new(),
            reserve: String::new(),
            auctions: BTreeMap::new(),
            weight: 0,
            repeated: 0,
            clock: Clock::german(),
        }
    }
}

impl ListsBuilder {
    /// Adds all of an auction's bids, each a cost to the operator and its MW.
    pub fn bids(&mut self, auction: Product, bids: &[(f64, f64)]) -> Result<(), ListsError> {
        encoding::pack_list(bids)?.map_or(Ok(()), |content| self.add(auction, content.into()))
    }

    /// Adds a capacity auction's lowest, mean and marginal price.
    pub fn result(&mut self, auction: Product, prices: [f64; 3]) -> Result<(), ListsError> {
        self.add(auction, encoding::pack_result(prices)?.into())
    }

    /// Adds the auctions of converted lists, and takes their country and reserve.
    pub fn converted(&mut self, bytes: &[u8]) -> Result<(), ListsError> {
        self.some_converted(bytes, |_| true)
    }

    /// The same for some of their auctions.
    pub(crate) fn some_converted(
        &mut self,
        bytes: &[u8],
        is_wanted: impl Fn(Product) -> bool,
    ) -> Result<(), ListsError> {
        let (body, entries) = encoding::read(bytes)?;
        (self.country, self.reserve) = (body.country.into(), body.reserve.into());
        let mut wanted = entries.iter().filter(|entry| is_wanted(entry.auction()));
        wanted.try_for_each(|entry| self.add(entry.auction(), entry.content.into()))
    }

    pub fn append(&mut self, other: Self) -> Result<(), ListsError> {
        self.repeated += other.repeated;
        (other.auctions.into_values()).try_for_each(|it| self.add(it.auction, it.content))
    }

    pub fn retain(&mut self, keeps: impl Fn(Product) -> bool) {
        self.auctions.retain(|_, packed| keeps(packed.auction));
        self.weight = self.auctions.values().map(|it| it.head.weight()).sum();
    }

    pub fn contains(&self, auction: Product) -> bool {
        self.auctions.contains_key(&auction.rank())
    }

    pub fn auctions(&self) -> impl ExactSizeIterator<Item = Product> {
        self.auctions.values().map(|packed| packed.auction)
    }

    /// How many auctions were given again with the same bids.
    pub fn repeated(&self) -> usize {
        self.repeated
    }

    fn add(&mut self, auction: Product, content: Box<[u8]>) -> Result<(), ListsError> {
        auction.check(&self.clock)?;
        let (market, way, day, _) = auction.rank();
        let mut of_day = (self.auctions).range((market, way, day, 0)..=(market, way, day, u8::MAX));
        if (of_day.next()).is_some_and(|(_, other)| other.auction.products != auction.products) {
            return Err(ListsError::Lengths(auction));
        }
        let head = Head::of(&content)?.0;
        if let Some(known) = self.auctions.get(&auction.rank()) {
            match (known.head, head) {
                (Head::List { .. }, Head::Result(_)) => return Ok(()),
                (Head::Result(_), Head::List { .. }) => self.weight -= known.head.weight(),
                _ if known.content == content => {
                    self.repeated += 1;
                    return Ok(());
                }
                _ => return Err(ListsError::Differs(auction)),
            }
        }
        self.weight += head.weight();
        let packed = Packed {
            auction,
            head,
            content,
        };
        self.auctions.insert(auction.rank(), packed);
        if self.weight > MAX_BIDS || self.auctions.len() > MAX_AUCTIONS {
            return Err(ListsError::TooLarge);
        }
        Ok(())
    }

    /// The converted file, which [`Lists::from_bytes`] reads.
    pub fn into_bytes(self) -> Vec<u8> {
        let body = Body {
            country: &self.country,
            reserve: &self.reserve,
            auctions: self.auctions.len() as u64,
        };
        let entries = self.auctions.values();
        encoding::write(&body, entries.map(|it| Entry::new(it.auction, &it.content)))
    }

    pub fn build(self) -> Result<Lists, ListsError> {
        Lists::from_bytes(self.into_bytes())
    }
}
