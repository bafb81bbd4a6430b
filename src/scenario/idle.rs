//! The settings that change nothing in a scenario, and why.

use super::settings::{BidderSettings, Settings, UnitSettings};
use crate::bidders::Strategy;
use crate::market::{
    ActivationRule, Auction, Bidding, Direction, ImbalancePricing, ImbalanceRules, Location,
    Scarcity, ScarcityRules,
};
use crate::series::{Data, Kind, Range, Sampling};

const NO_AUCTION: &str = "there is no capacity auction (capacity.auction)";
const NO_STORAGE: &str = "no unit has storage";
const NETTED: &str = "upward and downward needs cancel out (series.netting)";
const NOT_REAL: &str = "no real series is given";
const UNIFORM: &str = "the imbalance is drawn from imbalance.uniform_mw";

/// Why a setting changes nothing, if it does not.
pub(super) type Cause = Option<&'static str>;

fn when(holds: bool, cause: &'static str) -> Cause {
    holds.then_some(cause)
}

/// Valid settings with their series.
pub(super) struct Idle<'a> {
    settings: &'a Settings,
    data: &'a Data,
    has_real_days: bool,
    has_storage: bool,
    has_plant: bool,
    /// Whether a unit can hold capacity: a plant, and then a storage unit.
    holds_capacity: [bool; 2],
    has_minimum_load: bool,
}

impl<'a> Idle<'a> {
    pub fn new(settings: &'a Settings, data: &'a Data, has_real_days: bool) -> Self {
        let any = |test: &dyn Fn(&UnitSettings) -> bool| {
            let bidders = settings.bidders.iter();
            let mut regular = bidders.filter(|bidder| bidder.strategy != Strategy::Voluntary);
            regular.any(|bidder| bidder.all_units().any(|unit| test(&unit)))
        };
        let is_held = settings.capacity.auction || settings.capacity.held_share > 0.0;
        Self {
            settings,
            data,
            has_real_days,
            has_storage: any(&|unit| unit.storage.is_some()),
            has_plant: any(&|unit| unit.storage.is_none()),
            holds_capacity: [false, true].map(|stores| {
                is_held && any(&|unit| unit.prequalified && unit.storage.is_some() == stores)
            }),
            has_minimum_load: any(&|unit| unit.min_load > 0.0),
        }
    }

    /// `key` is a dotted key's words, with a list's entries by index. With `holds_out`, the scenario
    /// is for training or evaluation, which choose the range of its days themselves.
    pub fn cause(&self, key: &[&str], holds_out: bool) -> Cause {
        let Settings {
            capacity, energy, ..
        } = self.settings;
        let no_auction = when(!capacity.auction, NO_AUCTION);
        let is_pro_rata = energy.activation == ActivationRule::ProRata;
        match key {
            ["ties"] => when(
                !capacity.auction && is_pro_rata,
                "there is no capacity auction, and energy is activated pro rata",
            ),
            ["accounting"] => when(!self.holds_capacity[0], "no plant holds capacity"),
            ["forecast_margin"] | ["capacity", "product_hours"] => {
                no_auction.filter(|_| energy.bidding == Bidding::Standalone)
            }
            ["min_bid_mw"] => when(
                !capacity.auction && !energy.second_chance && !self.has(Strategy::Voluntary),
                "there is no capacity auction, and nobody makes free bids",
            ),
            ["day_ahead_minutes"] => self.price_steps(),
            ["capacity", "demand_up_mw"] if capacity.auction => self.listed_demand(Direction::Up),
            ["capacity", "demand_down_mw"] if capacity.auction => {
                self.listed_demand(Direction::Down)
            }
            ["capacity", "demand_up_mw" | "demand_down_mw"] => Some(
                "there is no capacity auction (capacity.auction), so a demand only scales the \
                 activations in an observation",
            ),
            ["capacity", "pricing" | "price_limit_eur_per_mw_h"]
            | ["neighbour", "capacity", _]
            | ["actions", "capacity_grid", ..]
                if !capacity.auction =>
            {
                no_auction
            }
            ["capacity", "held_share"] => {
                when(capacity.auction, "capacity is auctioned (capacity.auction)")
            }
            ["energy", key] => self.energy(key),
            ["scarcity", key] => scarcity(&self.settings.scarcity, key),
            ["imbalance", key] => self.imbalance(&self.settings.imbalance, Location::Home, key),
            ["neighbour", key @ ..] => self.neighbour(key),
            ["storage", _] if !self.has_storage => Some(NO_STORAGE),
            ["storage", "unavailable_penalty_eur_per_mw_h"] => {
                when(!self.holds_capacity[1], "no storage unit holds capacity")
            }
            ["actions", _, component, ..] => self.grid(component),
            ["series", key @ ..] => self.series(key, holds_out),
            ["bidders", index, key @ ..] => self.bidder(
                self.settings.bidders.get(index.parse::<usize>().ok()?)?,
                key,
            ),
            _ => None,
        }
    }

    /// Why the values of a real imbalance series are not used.
    pub fn real_imbalance(&self) -> Cause {
        self.data.imbalance.as_ref().and(self.home_series())
    }

    fn has(&self, strategy: Strategy) -> bool {
        let mut bidders = self.settings.bidders.iter();
        bidders.any(|bidder| bidder.strategy == strategy)
    }

    fn may_react(&self) -> bool {
        let neighbour = self.settings.neighbour.as_ref();
        self.settings.imbalance.reactive || neighbour.is_some_and(|zone| zone.imbalance.reactive)
    }

    fn price_steps(&self) -> Cause {
        match &self.data.prices {
            Some(prices) => when(prices.step_minutes() == 60, "the real prices are hourly"),
            None => self.constant_price(),
        }
    }

    fn constant_price(&self) -> Cause {
        when(
            self.data.prices.is_none() && self.settings.series.price.sd == 0.0,
            "the price is constant (series.price.sd)",
        )
    }

    fn energy(&self, key: &str) -> Cause {
        let energy = &self.settings.energy;
        let is_pro_rata = energy.activation == ActivationRule::ProRata;
        match key {
            "pricing" => when(
                is_pro_rata && self.settings.neighbour.is_none(),
                "energy is activated pro rata, at one regulated price (energy.activation)",
            ),
            "regulated_spread_eur_per_mwh" => when(
                !is_pro_rata,
                "energy is not activated pro rata (energy.activation)",
            ),
            "offline_units_bid" => when(
                !energy.second_chance && !self.may_react(),
                "plants offer only their awards (energy.second_chance)",
            )
            .or(when(!self.has_minimum_load, "no plant has a min_load")),
            "negative_bids_out_of_the_money" => when(
                !self.has_plant && !self.has(Strategy::Voluntary),
                "there is no plant",
            ),
            _ => None,
        }
    }

    fn imbalance(&self, rules: &ImbalanceRules, zone: Location, key: &str) -> Cause {
        let is_fringe =
            |bidder: &BidderSettings| bidder.zone == zone && bidder.strategy == Strategy::Fringe;
        match key {
            "dual_penalty" => when(
                rules.pricing == ImbalancePricing::Single,
                "the zone has a single imbalance price (imbalance.pricing)",
            ),
            "fringe_reactive_mw" => when(
                !self.settings.bidders.iter().any(is_fringe),
                "no bidder of the zone has the strategy fringe",
            ),
            _ => None,
        }
    }

    fn neighbour(&self, key: &[&str]) -> Cause {
        let zone = self.settings.neighbour.as_ref()?;
        let mut bidders = self.settings.bidders.iter();
        match key {
            ["imbalance_scale"] => when(zone.imbalance.uniform_mw.is_some(), UNIFORM),
            ["capacity" | "energy", "pricing"] => when(
                bidders.all(|bidder| bidder.zone == Location::Home),
                "the neighbour has no bidder",
            ),
            ["scarcity", key] => scarcity(&zone.scarcity, key),
            ["imbalance", key] => self.imbalance(&zone.imbalance, Location::Neighbour, key),
            _ => None,
        }
    }

    fn grid(&self, component: &str) -> Cause {
        match component {
            "trade" => when(!self.has_storage, NO_STORAGE),
            "energy_price" => when(
                self.settings.capacity.energy_weight == 0.0,
                "capacity bids name no energy price (capacity.energy_weight)",
            ),
            "self_dispatch" => when(
                !self.may_react(),
                "no plant may run unasked (imbalance.reactive)",
            ),
            _ => None,
        }
    }

    /// Why home's imbalance comes from no series, real or generated.
    fn home_series(&self) -> Cause {
        when(self.settings.imbalance.uniform_mw.is_some(), UNIFORM).or(when(
            self.settings.series.imbalance_scale == 0.0,
            "series.imbalance_scale is 0",
        ))
    }

    fn series(&self, key: &[&str], holds_out: bool) -> Cause {
        let series = &self.settings.series;
        let is_split = holds_out || series.range != Range::All;
        match key {
            ["bids", table, ..] => self.ladder_generator(table),
            ["price", key] => self.price_generator(key),
            ["imbalance", key] => self.imbalance_generator(key),
            [table, _, ..] if let Some(kind) = Kind::with_key(table) => when(
                !self.settings.reads().has(kind),
                "no rule reads that series",
            )
            .or(when(self.data.get(kind).is_some(), "that series is real")),
            ["day_ahead_features"] => when(
                !self.settings.reads().features,
                "features are observed only with gates = \"real\"",
            ),
            // Where energy is bid in real time, it also adds features to an observation.
            ["netting"] => when(
                self.settings.energy.bidding == Bidding::WithCapacity
                    && self.data.imbalance.is_none()
                    && series.imbalance.overlap_mw == 0.0,
                "no quarter-hour has needs in both directions (series.imbalance.overlap_mw)",
            ),
            ["imbalance_scale"] => when(self.settings.imbalance.uniform_mw.is_some(), UNIFORM),
            ["pair_by_position"] => when(
                self.data.prices.is_none() || self.data.imbalance.is_none(),
                "there are not two real series to pair",
            ),
            // The test range has generated days of its own, and evaluation goes by the range.
            ["range"] => when(
                !self.has_real_days && series.range == Range::Train && !holds_out,
                NOT_REAL,
            ),
            [
                "utc_offset_hours" | "clock" | "test_share" | "train" | "test" | "sampling"
                | "start_day" | "block_days",
            ] if !self.has_real_days => Some(NOT_REAL),
            ["test_share" | "train" | "test"] if !is_split => {
                Some("episodes draw on all days, unless series.range is train or test")
            }
            ["test_share"] => when(
                series.train.is_some() || series.test.is_some(),
                "series.train or series.test names the days",
            ),
            ["test"] => when(
                !holds_out && series.range == Range::Train && series.train.is_some(),
                "episodes draw on series.train",
            ),
            ["train"] => when(
                !holds_out && series.range == Range::Test && series.test.is_some(),
                "episodes draw on series.test",
            ),
            ["block_days"] => when(
                series.sampling != Some(Sampling::Bootstrap),
                "series.sampling is not bootstrap",
            ),
            _ => None,
        }
    }

    /// A results file has prices alone, and is spread over the scenario's demand.
    fn listed_demand(&self, direction: Direction) -> Cause {
        let book = self.data.bids.as_ref()?.book(Auction::Capacity, direction);
        when(
            !book.is_empty() && book.iter().all(|page| page.bids > 0),
            "the lists have their own volumes, so a demand only scales the activations in an \
             observation",
        )
    }

    fn ladder_generator(&self, table: &str) -> Cause {
        let market = match table.starts_with("capacity") {
            true => Auction::Capacity,
            false => Auction::Energy,
        };
        let direction = match table.ends_with("up") {
            true => Direction::Up,
            false => Direction::Down,
        };
        let lists = self.data.bids.as_ref();
        when(
            !self.has(Strategy::Listed),
            "no bidder has the strategy listed",
        )
        .or(when(
            market == Auction::Capacity && !self.settings.capacity.auction,
            NO_AUCTION,
        ))
        .or(when(
            lists.is_some_and(|lists| !lists.book(market, direction).is_empty()),
            "those ladders are real lists, and are generated only for the days before the first",
        ))
    }

    fn price_generator(&self, key: &str) -> Cause {
        let shapes = !matches!(key, "mean" | "sd");
        when(self.data.prices.is_some(), "the prices are real")
            .or(self.constant_price().filter(|_| shapes))
            .or(noise(key, self.settings.series.price.slow_share))
    }

    fn imbalance_generator(&self, key: &str) -> Cause {
        let generator = &self.settings.series.imbalance;
        let at_home = when(self.data.imbalance.is_some(), "the imbalance is real");
        let at_home = self.home_series().or(at_home);
        let is_drawn_abroad = self.settings.neighbour.as_ref().is_some_and(|zone| {
            zone.imbalance.uniform_mw.is_none() && zone.imbalance_scale != Some(0.0)
        });
        let unused = match key {
            "overlap_mw" => return at_home.or(when(self.settings.series.netting, NETTED)),
            "price_correlation" => at_home.or(self.constant_price()),
            _ => at_home.filter(|_| !is_drawn_abroad),
        };
        let constant = when(
            generator.sd == 0.0 && !matches!(key, "mean" | "sd"),
            "the imbalance is constant (series.imbalance.sd)",
        );
        unused.or(constant).or(noise(key, generator.slow_share))
    }

    fn bidder(&self, bidder: &BidderSettings, key: &[&str]) -> Cause {
        let capacity = &self.settings.capacity;
        let is_voluntary = bidder.strategy == Strategy::Voluntary;
        match key {
            ["capacity_price_eur_per_mw_h"] => when(
                bidder.strategy != Strategy::Fixed,
                "only the strategy fixed bids a set price",
            )
            .or(when(!capacity.auction, NO_AUCTION))
            .or_else(|| {
                let sells = bidder.all_units().any(|unit| unit.prequalified);
                when(!sells, "none of the bidder's units is prequalified")
            }),
            ["availability"] => when(
                !is_voluntary,
                "only the strategy voluntary has a varying availability",
            ),
            ["units", _, "prequalified"] | ["curve", "prequalified"] => {
                when(is_voluntary, "the strategy voluntary sells no capacity").or(when(
                    !capacity.auction && capacity.held_share == 0.0,
                    "no capacity is auctioned or held",
                ))
            }
            _ => None,
        }
    }
}

fn scarcity(rules: &ScarcityRules, key: &str) -> Cause {
    when(
        key == "slope" && rules.design == Scarcity::NoAdder,
        "the zone has no adder (scarcity.design)",
    )
}

fn noise(key: &str, slow_share: f64) -> Cause {
    match key {
        "fast_hours" => when(slow_share == 1.0, "slow_share is 1"),
        "slow_hours" => when(slow_share == 0.0, "slow_share is 0"),
        _ => None,
    }
}
