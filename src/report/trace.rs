//! One episode without a client, and what its report needs of it.

use std::cmp::Ordering;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::durations::Prices;
use super::output;
use super::records::Records;
use super::summary::{ByDirection, Summary};
use super::text::clock;
use super::{MeritOrder, Offer, Section};
use crate::agent::Policies;
use crate::env::{Game, GameConfig, GameError, Outcome};
use crate::market::{Activation, Direction};
use crate::random::Key;
use crate::scenario::Scenario;

/// The quarter-hour that is pictured activates about this share of its offers, so that the
/// picture has bids on both sides of the margin.
const PICTURED_SHARE: f64 = 2.0 / 3.0;

#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error(transparent)]
    Game(#[from] GameError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

pub struct Trace {
    pub(crate) scenario: Scenario,
    pub(crate) summary: Summary,
    pub(crate) prices: Prices,
    /// The bidders that a policy played.
    pub(crate) trained: Vec<String>,
    /// For each day, each bidder's profit up to its end.
    pub(crate) running_profits: Vec<Vec<f64>>,
    pub(crate) pictures: ByDirection<Option<Picture>>,
}

pub(crate) struct Picture {
    /// Lower is better: the bidders without an offer, then the distance from [`PICTURED_SHARE`].
    rank: (usize, f64),
    pub merit_order: MeritOrder,
}

impl Trace {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            scenario: scenario.clone(),
            summary: Summary::new(scenario),
            prices: Prices::default(),
            trained: Vec::new(),
            running_profits: Vec::new(),
            pictures: ByDirection::default(),
        }
    }

    /// Plays an episode. Bidders without a policy follow their built-in strategy.
    pub fn play(scenario: &Scenario, policies: Policies, key: Key) -> Result<Self, GameError> {
        let (mut trace, game) = Self::with_game(scenario, policies)?;
        game.play(key, |outcome| trace.add(outcome));
        Ok(trace)
    }

    /// Plays an episode and writes all its files but the report, which the caller titles.
    pub fn record(
        scenario: &Scenario,
        policies: Policies,
        key: Key,
        folder: &Path,
    ) -> Result<Self, RunError> {
        let (mut trace, game) = Self::with_game(scenario, policies)?;
        let mut records = Records::create(scenario, folder)?;
        let mut written = Ok(());
        game.play(key, |outcome| {
            trace.add(outcome);
            if written.is_ok() {
                written = records.add(outcome);
            }
        });
        written?;
        records.commit()?;
        output::write_json(&folder.join("summary.json"), &trace.summary)?;
        output::write_file(
            &folder.join("resolved-scenario.toml"),
            scenario.to_toml().as_bytes(),
        )?;
        if let Some(picture) = trace.pictures.up.as_ref().or(trace.pictures.down.as_ref()) {
            let svg = picture.merit_order.svg();
            output::write_file(&folder.join("merit-order.svg"), svg.as_bytes())?;
        }
        Ok(trace)
    }

    fn with_game(scenario: &Scenario, policies: Policies) -> Result<(Self, Game), GameError> {
        let trained = policies.iter().map(|(bidder, _)| bidder.clone()).collect();
        let config = GameConfig {
            seats: Some(Vec::new()),
            policies,
            ..GameConfig::default()
        };
        let game = Game::new(Arc::new(scenario.clone()), config)?;
        Ok((
            Self {
                trained,
                ..Self::new(scenario)
            },
            game,
        ))
    }

    pub fn add(&mut self, outcome: &Outcome) {
        self.summary.add(outcome);
        self.prices.add(outcome);
        let days = self.running_profits.len().max(outcome.day as usize + 1);
        self.running_profits.resize_with(days, Vec::new);
        let bidders = self.scenario.bidders().iter();
        let profits = &mut self.running_profits[outcome.day as usize];
        profits.clear();
        profits.extend(bidders.map(|bidder| self.summary.bidders[&bidder.name].profit_eur));
        for quarter in 0..outcome.quarters.len() {
            self.consider_picture(outcome, quarter);
        }
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The report of the episode: costs, profits, bidding, merit orders and prices.
    pub fn sections(&self) -> Vec<Section> {
        super::run_page::sections(self)
    }

    fn consider_picture(&mut self, outcome: &Outcome, index: usize) {
        let quarter = &outcome.quarters[index];
        let Some(direction) = quarter.direction.filter(|_| quarter.activated_mw > 0.0) else {
            return;
        };
        let offered_mw = |units: Range<usize>| -> f64 {
            outcome.activations[units]
                .iter()
                .map(|unit| unit[direction.index()].offered_mw)
                .sum()
        };
        let bidders = self.scenario.bidders().iter();
        let absent = bidders
            .filter(|bidder| offered_mw(bidder.units.clone()) == 0.0)
            .count();
        let share = quarter.activated_mw / offered_mw(outcome.home_units());
        let rank = (absent, (share - PICTURED_SHARE).abs());
        if self.pictures[direction]
            .as_ref()
            .is_none_or(|best| rank < best.rank)
        {
            let merit_order = merit_order(&self.scenario, outcome, index, direction);
            self.pictures[direction] = Some(Picture { rank, merit_order });
        }
    }
}

fn merit_order(
    scenario: &Scenario,
    outcome: &Outcome,
    index: usize,
    direction: Direction,
) -> MeritOrder {
    let bids = outcome.activations[outcome.home_units()]
        .iter()
        .map(|bids| &bids[direction.index()]);
    let mut bids: Vec<_> = scenario.units().iter().zip(bids).collect();
    bids.retain(|(_, bid)| bid.offered_mw > 0.0);
    // Of two equal bids, the one that won the tie was activated more.
    let place = |bid: &Activation| {
        (
            direction.sign() * bid.bid_price,
            -bid.activated_mwh / bid.offered_mw,
        )
    };
    bids.sort_by(|(_, a), (_, b)| place(a).partial_cmp(&place(b)).unwrap_or(Ordering::Equal));
    let offers = bids.into_iter().map(|(unit, bid)| Offer {
        bidder: unit.bidder,
        unit: unit.name.clone(),
        volume_mw: bid.offered_mw,
        price: bid.bid_price,
        true_cost: bid.true_cost,
    });
    let time = clock(outcome.first_quarter + index);
    MeritOrder {
        title: format!(
            "Merit order, energy {}: day {}, {time}",
            direction.name(),
            outcome.day
        ),
        bidders: scenario
            .bidders()
            .iter()
            .map(|bidder| bidder.name.clone())
            .collect(),
        offers: offers.collect(),
        activated_mw: outcome.quarters[index].activated_mw,
        price: outcome.quarters[index].price,
    }
}
