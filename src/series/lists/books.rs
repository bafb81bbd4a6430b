//! Bid lists in memory: each auction's rungs, in merit order once and for all.

use std::any::Any;
use std::fmt;
use std::sync::OnceLock;

use super::auction::{ListsError, MAX_BIDS, MAX_VALUE, Product, product_at};
use super::encoding::{self, Head};
use crate::market::{Auction, Direction, Ladder, Rung};
use crate::series::{Clock, Day, DaySpan};

/// The published bids of some days, which any number of scenarios can share.
pub struct Lists {
    /// In the order of [`Auction::rank`].
    pages: Vec<Page>,
    country: String,
    reserve: String,
    bytes: Vec<u8>,
    companion: OnceLock<Box<dyn Any + Send + Sync>>,
}

/// One auction of [`Lists`].
pub struct Page {
    pub auction: Product,
    /// 0 if only its result is known.
    pub bids: u32,
    rungs: Box<[Rung]>,
}

impl Page {
    /// A result's ladder has 1,000 MW.
    #[inline]
    pub fn ladder(&self) -> Ladder<'_> {
        Ladder::new(&self.rungs)
    }
}

/// The days that have all their products in one market and direction.
#[derive(Debug)]
pub(in crate::series) struct WholeDays {
    pub market: Auction,
    pub direction: Direction,
    pub span: DaySpan,
    /// Each day, in time order.
    pub days: Vec<WholeDay>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::series) struct WholeDay {
    pub day: Day,
    first_page: u32,
    pub products: u8,
}

impl WholeDays {
    pub fn index_of(&self, day: Day) -> Option<usize> {
        self.days.binary_search_by_key(&day, |it| it.day).ok()
    }
}

impl Lists {
    pub const MAX_BIDS: u64 = MAX_BIDS;
    /// The most that a price or a bid's MW may be.
    pub const MAX_VALUE: f64 = MAX_VALUE;

    /// Whether bytes start as a converted file does.
    pub fn is_converted(bytes: &[u8]) -> bool {
        bytes.starts_with(encoding::MAGIC)
    }

    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, ListsError> {
        let (body, entries) = encoding::read(&bytes)?;
        let (clock, mut pages) = (Clock::german(), Vec::<Page>::with_capacity(entries.len()));
        for entry in entries {
            let auction = entry.auction();
            auction.check(&clock)?;
            let follows = |Page { auction: last, .. }: &Page| {
                last.rank() < auction.rank()
                    && (last.products == auction.products || !is_same_day(*last, auction))
            };
            let (head, rungs) = encoding::unpack(entry.content)?;
            let is_energy_result =
                matches!((head, auction.market), (Head::Result(_), Auction::Energy));
            if !pages.last().is_none_or(follows) || is_energy_result {
                return Err(ListsError::Damaged);
            }
            pages.push(Page {
                auction,
                bids: head.bids(),
                rungs,
            });
        }
        if pages.is_empty() {
            return Err(ListsError::Empty);
        }
        Ok(Self {
            pages,
            country: body.country.into(),
            reserve: body.reserve.into(),
            bytes,
            companion: OnceLock::new(),
        })
    }

    /// Drops `companion`, such as a share of a memory limit, with the lists. They keep only one.
    pub(crate) fn keep(&self, companion: impl Any + Send + Sync) {
        let _ = self.companion.set(Box::new(companion));
    }

    /// The SHA-256 that the converted file ends with.
    pub(crate) fn checksum(&self) -> &[u8; 32] {
        self.bytes
            .last_chunk()
            .expect("`from_bytes` has checked it")
    }

    /// The converted file. Equal lists have equal bytes.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The memory that a converted file's lists take, or 0 if it does not hold any.
    pub fn memory_of(bytes: &[u8]) -> u64 {
        let Ok((_, entries)) = encoding::read(bytes) else {
            return 0;
        };
        let heads = entries.iter().flat_map(|entry| Head::of(entry.content));
        let rungs: u64 = heads.map(|(head, _)| head.rungs()).sum();
        rungs * size_of::<Rung>() as u64 + (entries.len() * size_of::<Page>() + bytes.len()) as u64
    }

    /// Such as `DE`. Empty if the files did not say.
    pub fn country(&self) -> &str {
        &self.country
    }

    /// Such as `aFRR`. Empty if the files did not say.
    pub fn reserve(&self) -> &str {
        &self.reserve
    }

    /// From the first day that has an auction to the last.
    pub fn days(&self) -> DaySpan {
        let days = || self.pages.iter().map(|page| page.auction.day);
        let (from, to) = days().min().zip(days().max()).expect("there is a page");
        DaySpan { from, to }
    }

    /// The auctions of one market and direction, in time order.
    pub fn book(&self, market: Auction, direction: Direction) -> &[Page] {
        &self.pages[self.range_of(market, direction)]
    }

    fn range_of(&self, market: Auction, direction: Direction) -> std::ops::Range<usize> {
        let before = |way: usize| {
            let book = |page: &Page| (page.auction.market, page.auction.direction.index());
            (self.pages).partition_point(|page| book(page) < (market, way))
        };
        before(direction.index())..before(direction.index() + 1)
    }

    /// `None` if no day is whole.
    pub(in crate::series) fn whole_days(
        &self,
        market: Auction,
        direction: Direction,
    ) -> Option<WholeDays> {
        let (mut days, mut first_page) = (Vec::new(), self.range_of(market, direction).start);
        let book = self.book(market, direction);
        for pages in book.chunk_by(|a, b| is_same_day(a.auction, b.auction)) {
            let Product { day, products, .. } = pages[0].auction;
            if pages.len() == usize::from(products) {
                days.push(WholeDay {
                    day,
                    first_page: first_page as u32,
                    products,
                });
            }
            first_page += pages.len();
        }
        let (from, to) = (days.first()?.day, days.last()?.day);
        Some(WholeDays {
            market,
            direction,
            span: DaySpan { from, to },
            days,
        })
    }

    /// The auction that holds a quarter-hour of a market day.
    #[inline]
    pub(in crate::series) fn page(&self, day: WholeDay, quarter: usize) -> &Page {
        &self.pages[day.first_page as usize + product_at(day.products.into(), quarter)]
    }
}

fn is_same_day(a: Product, b: Product) -> bool {
    (a.market, a.direction, a.day) == (b.market, b.direction, b.day)
}

impl fmt::Debug for Lists {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lists({} auctions, {})", self.pages.len(), self.days())
    }
}
