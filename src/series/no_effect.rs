//! Why a key of the `[series]` table changes nothing.

use super::{Data, Kind, Range, Reads, Sampling, Settings};
use crate::market::effect::{Cause, Facts, when};
use crate::market::{Auction, Direction};

const NOT_REAL: &str = "no real series is given";

/// The series' settings, and how a scenario uses them.
pub(crate) struct SeriesUse<'a> {
    pub settings: &'a Settings,
    pub data: &'a Data,
    pub reads: Reads,
    pub facts: Facts,
    pub has_real_days: bool,
    pub is_listed: bool,
    /// Why home's imbalance does not come from its series, and whether a neighbour's is generated.
    pub uniform_imbalance: Cause,
    pub is_generated_abroad: bool,
}

impl SeriesUse<'_> {
    /// With `holds_out`, the scenario is for training or evaluation, which choose the range of its
    /// days themselves.
    pub fn why_no_effect(&self, key: &[&str], holds_out: bool) -> Cause {
        let series = self.settings;
        match key {
            ["bids", table, ..] => self.ladder_generator(table),
            ["price", key] => self.price_generator(key),
            ["imbalance", key] => self.imbalance_generator(key),
            [table, _, ..] if let Some(kind) = Kind::with_key(table) => {
                when(!self.reads.has(kind), "no rule reads that series")
                    .or(when(self.data.get(kind).is_some(), "that series is real"))
            }
            ["day_ahead_features"] => when(
                !self.reads.features,
                "features are observed only with gates = \"real\"",
            ),
            // Where energy is bid in real time, it also adds features to an observation.
            ["netting"] => when(
                self.facts.bids_energy_a_day_ahead
                    && self.data.imbalance.is_none()
                    && series.imbalance.overlap_mw == 0.0,
                "no quarter-hour has needs in both directions (series.imbalance.overlap_mw)",
            ),
            ["imbalance_scale"] => self.uniform_imbalance,
            ["pair_by_position"] => when(
                self.data.prices.is_none() || self.data.imbalance.is_none(),
                "there are not two real series to pair",
            ),
            [key] => self.days(key, holds_out),
            _ => None,
        }
    }

    fn days(&self, key: &str, holds_out: bool) -> Cause {
        let series = self.settings;
        let is_split = holds_out || series.range != Range::All;
        match key {
            // The test range has generated days of its own, and evaluation goes by the range.
            "range" => when(
                !self.has_real_days && series.range == Range::Train && !holds_out,
                NOT_REAL,
            ),
            _ if !self.has_real_days => Some(NOT_REAL),
            "test_share" | "train" | "test" if !is_split => {
                Some("episodes draw on all days, unless series.range is train or test")
            }
            "test_share" => when(
                series.train.is_some() || series.test.is_some(),
                "series.train or series.test names the days",
            ),
            "test" => when(
                !holds_out && series.range == Range::Train && series.train.is_some(),
                "episodes draw on series.train",
            ),
            "train" => when(
                !holds_out && series.range == Range::Test && series.test.is_some(),
                "episodes draw on series.test",
            ),
            "block_days" => when(
                series.sampling != Some(Sampling::Bootstrap),
                "series.sampling is not bootstrap",
            ),
            _ => None,
        }
    }

    /// Why home's imbalance comes from no series, real or generated.
    pub fn unused_imbalance(&self) -> Cause {
        let is_zero = self.settings.imbalance_scale == 0.0;
        self.uniform_imbalance
            .or(when(is_zero, "series.imbalance_scale is 0"))
    }

    /// Why no day-ahead price differs from the others in its hour.
    pub fn hourly_prices(&self) -> Cause {
        match &self.data.prices {
            Some(prices) => when(prices.step_minutes() == 60, "the real prices are hourly"),
            None => self.constant_price(),
        }
    }

    /// A results file has prices alone, and is spread over the scenario's demand.
    pub fn listed_demand(&self, direction: Direction) -> Cause {
        let book = self.data.bids.as_ref()?.book(Auction::Capacity, direction);
        when(
            !book.is_empty() && book.iter().all(|page| page.bids > 0),
            "the lists have their own volumes, so a demand only scales the activations in an \
             observation",
        )
    }

    fn constant_price(&self) -> Cause {
        when(
            self.data.prices.is_none() && self.settings.price.sd == 0.0,
            "the price is constant (series.price.sd)",
        )
    }

    fn ladder_generator(&self, table: &str) -> Cause {
        let auction = if table.starts_with("capacity") {
            Auction::Capacity
        } else {
            Auction::Energy
        };
        let direction = if table.ends_with("up") {
            Direction::Up
        } else {
            Direction::Down
        };
        let lists = self.data.bids.as_ref();
        when(!self.is_listed, "no bidder has the strategy listed")
            .or(self
                .facts
                .no_auction()
                .filter(|_| auction == Auction::Capacity))
            .or(when(
                lists.is_some_and(|lists| !lists.book(auction, direction).is_empty()),
                "those ladders are real lists",
            ))
    }

    fn price_generator(&self, key: &str) -> Cause {
        let shapes = !matches!(key, "mean" | "sd");
        when(self.data.prices.is_some(), "the prices are real")
            .or(self.constant_price().filter(|_| shapes))
            .or(noise(key, self.settings.price.slow_share))
    }

    fn imbalance_generator(&self, key: &str) -> Cause {
        let generator = &self.settings.imbalance;
        let at_home = when(self.data.imbalance.is_some(), "the imbalance is real");
        let at_home = self.unused_imbalance().or(at_home);
        let netted = when(
            self.settings.netting,
            "upward and downward needs cancel out (series.netting)",
        );
        let unused = match key {
            "overlap_mw" => return at_home.or(netted),
            "price_correlation" => at_home.or(self.constant_price()),
            _ => at_home.filter(|_| !self.is_generated_abroad),
        };
        let constant = when(
            generator.sd == 0.0 && !matches!(key, "mean" | "sd"),
            "the imbalance is constant (series.imbalance.sd)",
        );
        unused.or(constant).or(noise(key, generator.slow_share))
    }
}

fn noise(key: &str, slow_share: f64) -> Cause {
    match key {
        "fast_hours" => when(slow_share == 1.0, "slow_share is 1"),
        "slow_hours" => when(slow_share == 0.0, "slow_share is 0"),
        _ => None,
    }
}
