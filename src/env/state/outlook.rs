//! What is known of tomorrow under real gates.

use super::history::KNOWN_DAYS;
use super::part::{Part, are_bounded};
use crate::env::setup::Setup;
use crate::market::{FCR_BLOCKS, QUARTERS_PER_DAY};
use crate::random::Key;
use crate::series::Cursor;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outlook {
    /// The place in the series of the day that the next gates are for. It moves on to tomorrow
    /// just before the first of them, and gives all that is published a day ahead.
    pub cursor: Cursor,
    pub weekday: u8,
    /// Whether that day follows today in the real series, as it does on generated ones.
    pub is_next_day: bool,
    /// Tomorrow's day-ahead prices by quarter-hour, which mean nothing until they are published.
    pub prices: [f64; QUARTERS_PER_DAY],
    pub is_published: bool,
    /// The day-ahead prices of today and tomorrow, by hour. Until tomorrow's are published, those
    /// of the day before it stand in.
    pub curve: [[f32; 24]; 2],
    /// By block, the last auctions' prices in €/MW, the latest first.
    pub fcr_prices: [[f32; KNOWN_DAYS + 1]; FCR_BLOCKS],
}

impl Outlook {
    /// The day-ahead price of an hour, counted from today's midnight, or its stand-in.
    #[inline]
    pub fn price(&self, hour: usize) -> f32 {
        self.curve[usize::from(hour >= 24)][hour % 24]
    }
}

/// It is there only under real gates.
impl Part for Option<Box<Outlook>> {
    fn start(&mut self, setup: &Setup) {
        if !setup.has_real_gates() {
            return;
        }
        let outlook = self.get_or_insert_with(|| {
            Box::new(Outlook {
                cursor: setup.scenario.source().start(Key::new(0), |_| ()),
                weekday: 0,
                is_next_day: true,
                prices: [0.0; _],
                is_published: false,
                curve: Default::default(),
                fcr_prices: Default::default(),
            })
        });
        (outlook.prices, outlook.is_published) = ([0.0; _], false);
        (outlook.is_next_day, outlook.fcr_prices) = (true, Default::default());
    }

    fn heap_bytes(&self) -> usize {
        self.as_deref()
            .map_or(0, |it| size_of_val(it) + size_of_val(&*it.cursor.drivers))
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        self.is_some() == setup.has_real_gates()
            && self.iter().all(|outlook| {
                let past = outlook.fcr_prices.as_flattened().iter();
                setup.scenario.source().accepts(&outlook.cursor)
                    && outlook.weekday < 7
                    && are_bounded(outlook.prices)
                    && are_bounded(past.chain(outlook.curve.as_flattened()).copied())
            })
    }
}
