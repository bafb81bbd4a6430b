//! What the scored policies do to the market.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::months::Ledger;
use super::options::EvaluationError;
use super::samples::{Sample, estimate};
use super::seat_evaluation::{ScoredPolicy, SeatEvaluation};
use super::setup::EvaluationSetup;
use super::stepper::Stepper;
use crate::agent::{Cancelled, Meter};
use crate::bidders::Strategy;
use crate::env::{Game, GameConfig, Outcome};
use crate::market::Auction;
use crate::report::Section;
use crate::report::{AuctionSide, Bidding, ByDirection, Symmetric};
use crate::report::{BidderSummary, Estimate, StorageFigures, Summary, Trace};

const STAGE: &str = "playing held-out episodes";

#[derive(Clone, Debug, Serialize)]
pub struct MarketScore {
    /// What the grid operator pays in an episode.
    pub total_cost_eur: f64,
    /// The same when no bidder is strategic. Voluntary and fixed bidders stay as they are.
    pub true_cost_total_cost_eur: f64,
    /// `total_cost_eur` minus `true_cost_total_cost_eur`.
    pub extra_cost_eur: f64,
    /// The 95% intervals of those three, by their names.
    pub intervals: BTreeMap<&'static str, Estimate>,
    pub bidders: BTreeMap<String, BidderScore>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct BidderScore {
    pub profit_eur: f64,
    pub capacity: ByDirection<Conduct>,
    pub energy: ByDirection<Conduct>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fcr: Option<Symmetric<Conduct>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub storage: Option<StorageFigures>,
}

/// A bidder in one market and direction, over all episodes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Conduct {
    /// Bids that ask more of the grid operator than true cost.
    pub share_above_cost: f64,
    pub share_below_cost: f64,
    /// The auctions in which its rivals' offers fell short of the demand.
    pub share_pivotal: f64,
}

impl BidderScore {
    /// `None` for an auction that the scenario does not hold.
    pub(super) fn conduct(&self, side: AuctionSide) -> Option<Conduct> {
        match side.auction {
            Auction::Capacity => Some(self.capacity[side.direction]),
            Auction::Energy => Some(self.energy[side.direction]),
            Auction::Fcr => self.fcr.as_ref().map(|it| it.up),
        }
    }

    fn new(summary: &BidderSummary, episodes: usize) -> Self {
        let conduct = |bidding: &Bidding| Conduct {
            share_above_cost: bidding.share_above_cost,
            share_below_cost: bidding.share_below_cost,
            share_pivotal: bidding.share_pivotal,
        };
        let both = |market: &ByDirection<Bidding>| ByDirection {
            up: conduct(&market.up),
            down: conduct(&market.down),
        };
        Self {
            profit_eur: summary.profit_eur / episodes as f64,
            capacity: both(&summary.capacity),
            energy: both(&summary.energy),
            fcr: (summary.fcr.as_ref()).map(|it| Symmetric {
                up: conduct(&it.up),
            }),
            storage: summary.storage.figures(),
        }
    }
}

/// The market's score, the report of its first episode, and the profits by real day.
/// Any seat's evaluation holds all policies.
pub(super) fn score<'a>(
    evaluation: &SeatEvaluation<'a>,
    scored: ScoredPolicy,
    meter: &Meter,
) -> Result<(MarketScore, Vec<Section>, Ledger<'a>), EvaluationError> {
    let EvaluationSetup { scenario, keys, .. } = evaluation.setup;
    let game = evaluation.game(scored.policy())?;
    let rivals = evaluation.rivals.iter().map(|(bidder, _)| bidder.clone());
    let with_policy = rivals
        .chain(game.seats().iter().map(|seat| seat.name.clone()))
        .collect();
    let mut trace = Trace::with_policies(scenario, with_policy);
    let mut summary = Summary::new(scenario);
    let mut ledger = Ledger::new(scenario);
    let play = |(episode, &key)| {
        meter.advance(0, STAGE)?;
        let (before, mut cost) = (summary.total_cost_eur, Sample::<f64>::default());
        Stepper::new(&game).play(key, scored.actor(episode), |outcome| {
            add_cost(outcome, &mut summary, &mut cost);
            ledger.add(outcome);
            if episode == 0 {
                trace.add(outcome);
            }
        });
        cost.whole = summary.total_cost_eur - before;
        Ok(cost)
    };
    let (costs, true_costs) = rayon::join(
        || {
            keys.iter()
                .enumerate()
                .map(play)
                .collect::<Result<Vec<Sample<f64>>, Cancelled>>()
        },
        || costs_at_true_cost(evaluation.setup, meter),
    );
    let (costs, true_costs) = (costs?, true_costs?);
    let extra: Vec<Sample<f64>> = costs
        .iter()
        .zip(&true_costs)
        .map(|(cost, base)| cost.clone().minus(base))
        .collect();
    let [cost, true_cost, extra] = [costs, true_costs, extra].map(estimate);
    let bidder = |(name, found): (&String, _)| (name.clone(), BidderScore::new(found, keys.len()));
    let score = MarketScore {
        total_cost_eur: cost.mean,
        true_cost_total_cost_eur: true_cost.mean,
        extra_cost_eur: extra.mean,
        intervals: BTreeMap::from([
            ("total_cost_eur", cost),
            ("true_cost_total_cost_eur", true_cost),
            ("extra_cost_eur", extra),
        ]),
        bidders: summary.bidders.iter().map(bidder).collect(),
    };
    Ok((score, trace.sections(), ledger))
}

fn add_cost(outcome: &Outcome, summary: &mut Summary, cost: &mut Sample<f64>) {
    let before = summary.total_cost_eur;
    summary.add(outcome);
    cost.add_to_day(outcome, || summary.total_cost_eur - before);
}

fn costs_at_true_cost(
    setup: &EvaluationSetup,
    meter: &Meter,
) -> Result<Vec<Sample<f64>>, EvaluationError> {
    let bidders = setup.scenario.bidders().iter();
    let given = [Strategy::Voluntary, Strategy::Fixed, Strategy::Listed];
    let keys: Vec<String> = bidders
        .filter(|bidder| !given.contains(&bidder.strategy))
        .map(|bidder| format!("bidders.{}.strategy", bidder.name))
        .collect();
    let overrides: Vec<_> = keys.iter().map(|key| (key.as_str(), "true_cost")).collect();
    let scenario = Arc::new(setup.scenario.with(&overrides)?);
    let config = GameConfig {
        seats: Some(Vec::new()),
        ..GameConfig::default()
    };
    let game = Game::new(scenario.clone(), config)?;
    let play = |&key| {
        meter.advance(0, STAGE)?;
        let (mut summary, mut cost) = (Summary::new(&scenario), Sample::<f64>::default());
        game.play(key, |outcome| add_cost(outcome, &mut summary, &mut cost));
        cost.whole = summary.total_cost_eur;
        Ok(cost)
    };
    setup.keys.iter().map(play).collect()
}
