//! One episode without a client, and what its report needs of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::agent::Policies;
use crate::env::{Game, GameConfig, GameError, Outcome};
use crate::import::counted;
use crate::market::{Auction, Direction};
use crate::random::Key;
use crate::report::auction_side::{AuctionSide, Local};
use crate::report::chart::{Dates, OWN_COLOURS, party_colour};
use crate::report::durations::Prices;
use crate::report::losses::Holding;
use crate::report::sides::ByDirection;
use crate::report::summary::Summary;
use crate::report::timeline::Timelines;
use crate::report::{MeritOrder, offers};
use crate::scenario::Scenario;
use crate::series::Day;

/// The quarter-hour that is pictured activates about this share of its offers, so that the
/// picture has bids on both sides of the margin.
const PICTURED_SHARE: f64 = 2.0 / 3.0;
/// Activation seldom goes further into a list, so more of it would picture a rare spike.
const COUNTED_SHARE_OF_A_LIST: f64 = 0.1;

pub struct Trace {
    pub(crate) scenario: Scenario,
    pub summary: Summary,
    pub(crate) prices: Prices,
    /// The bidders that a policy played.
    pub(crate) trained: Vec<String>,
    /// For each day, each bidder's profit up to its end.
    pub(crate) running_profits: Vec<Vec<f64>>,
    /// By bidder.
    pub(super) holdings: Vec<Holding>,
    /// For each day, on real series.
    dates: Vec<Day>,
    pub(super) calendar: Dates,
    pictures: ByDirection<Option<Picture>>,
    /// Made with the first outcome, when `trained` is known.
    pub(super) timelines: Option<Timelines>,
}

struct Picture {
    /// Lower is better: the bidders without an offer, then the distance from [`PICTURED_SHARE`].
    rank: (usize, f64),
    merit_order: MeritOrder,
}

impl Trace {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            summary: Summary::new(scenario),
            prices: Prices::default(),
            trained: Vec::new(),
            running_profits: Vec::new(),
            holdings: vec![Holding::default(); scenario.bidders().len()],
            dates: Vec::new(),
            calendar: Dates::default(),
            pictures: ByDirection::default(),
            timelines: None,
        }
    }

    /// `trained` names the bidders that a policy plays, in the server or outside it.
    pub fn with_policies(scenario: &Scenario, trained: Vec<String>) -> Self {
        Self {
            trained,
            ..Self::new(scenario)
        }
    }

    /// Plays an episode. Bidders without a policy follow their built-in strategy.
    pub fn play(scenario: &Scenario, policies: Policies, key: Key) -> Result<Self, GameError> {
        let trained = policies.iter().map(|(bidder, _)| bidder.clone()).collect();
        let config = GameConfig {
            seats: Some(Vec::new()),
            policies,
            ..GameConfig::default()
        };
        let game = Game::new(Arc::new(scenario.clone()), config)?;
        let mut trace = Self::with_policies(scenario, trained);
        game.play(key, |outcome| trace.add(outcome));
        Ok(trace)
    }

    pub fn add(&mut self, outcome: &Outcome) {
        self.summary.add(outcome);
        self.prices.add(outcome);
        if self.dates.len() <= outcome.day as usize {
            self.dates.extend(outcome.date());
        }
        self.calendar.add(outcome.day, outcome.date());
        for (holding, bidder) in self.holdings.iter_mut().zip(self.scenario.bidders()) {
            holding.add(outcome, bidder.units.clone());
        }
        let days = self.running_profits.len().max(outcome.day as usize + 1);
        self.running_profits.resize_with(days, Vec::new);
        let bidders = self.scenario.bidders().iter();
        let profits = &mut self.running_profits[outcome.day as usize];
        profits.clear();
        profits.extend(bidders.map(|bidder| self.summary.bidders[&bidder.name].profit_eur));
        self.timelines
            .get_or_insert_with(|| Timelines::new(&self.scenario, &self.trained))
            .add(outcome);
        let home = Local::home(outcome);
        for quarter in 0..outcome.quarters.len() {
            for direction in Direction::BOTH {
                self.consider_picture(home, quarter, direction);
            }
        }
    }

    /// The bidders in the order in which they get colours: the seats, and then the others. If
    /// there are too many, those go first that gain or lose most.
    pub(super) fn ranking(&self) -> Vec<usize> {
        let bidders = self.scenario.bidders();
        let seats = self.timelines.as_ref().map_or(&[][..], |all| &all.seats);
        let mut others: Vec<usize> = (0..bidders.len())
            .filter(|it| !seats.contains(it))
            .collect();
        if bidders.len() > OWN_COLOURS {
            let stake = |&at: &usize| self.summary.bidders[&bidders[at].name].profit_eur.abs();
            others.sort_by(|a, b| stake(b).total_cmp(&stake(a)));
        }
        [seats, &others].concat()
    }

    /// By bidder.
    pub(super) fn colours(&self) -> Vec<usize> {
        let mut colours = vec![0; self.scenario.bidders().len()];
        for (rank, bidder) in self.ranking().into_iter().enumerate() {
            colours[bidder] = party_colour(rank);
        }
        colours
    }

    /// The pictured energy auction of each direction that was activated.
    pub(super) fn merit_orders(&self) -> impl Iterator<Item = MeritOrder> {
        let pictures = [&self.pictures.up, &self.pictures.down].into_iter();
        pictures.flatten().map(|picture| {
            let mut order = picture.merit_order.clone();
            for (party, colour) in order.parties.iter_mut().zip(self.colours()) {
                party.colour = colour;
            }
            order
        })
    }

    /// What a reader calls a part of the profit. Real-time reserve is booked as capacity.
    pub(super) fn part_name(&self, part: &'static str) -> &'static str {
        let mut zones = self.summary.zones.values();
        let pays_reserve = zones.any(|zone| zone.reserve_cost_eur != 0.0);
        match (
            part,
            pays_reserve,
            self.scenario.settings().capacity.auction,
        ) {
            ("capacity", true, true) => "capacity and real-time reserve",
            ("capacity", true, false) => "real-time reserve",
            ("fcr", ..) => "FCR",
            _ => part,
        }
    }

    /// A sentence on the real days that were played, if any were.
    pub(super) fn real_days(&self) -> Option<String> {
        let (first, days) = (self.dates.first()?, BTreeSet::from_iter(&self.dates));
        let (from, to) = days.first().zip(days.last())?;
        Some(if self.dates.is_sorted_by(|a, b| a < b) {
            format!("Played from {from} to {to}.")
        } else {
            let count = counted(days.len(), "real day");
            format!("Played from {first}, and round the data: {count} between {from} and {to}.")
        })
    }

    fn consider_picture(&mut self, home: Local, quarter: usize, direction: Direction) {
        let auction = AuctionSide {
            auction: Auction::Energy,
            direction,
        };
        let Some(cleared) = home.cleared(auction, quarter) else {
            return;
        };
        let offered_mw = |unit| home.bid(auction, unit).offered_mw;
        let bidders = self.scenario.bidders().iter();
        let absent = bidders
            .filter(|bidder| bidder.units.clone().all(|unit| offered_mw(unit) == 0.0))
            .count();
        let listed_mw = COUNTED_SHARE_OF_A_LIST * home.listed(auction, quarter).0.total_mw();
        let share = cleared.mw / (listed_mw + home.units().map(offered_mw).sum::<f64>());
        let rank = (absent, (share - PICTURED_SHARE).abs());
        if self.pictures[direction]
            .as_ref()
            .is_none_or(|best| rank < best.rank)
        {
            let seats = self.timelines.as_ref().map_or(&[][..], |all| &all.seats);
            let merit_order = offers::of_all(&self.scenario, seats, home, auction, quarter);
            self.pictures[direction] = Some(Picture { rank, merit_order });
        }
    }
}
