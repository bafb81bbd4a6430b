//! One seat's part of an evaluation. Every amount is a mean for one episode.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use super::months::Months;
use super::samples::{Sample, estimate};
use crate::market::{Auction, ByAuction, Profit};
use crate::report::Estimate;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SeatScore {
    /// The policy's mean profit in an episode.
    pub profit_eur: f64,
    /// The profit of bidding true cost in the task's markets.
    pub true_cost_profit_eur: f64,
    /// Under the strategy that the scenario gives the bidder.
    pub built_in_profit_eur: f64,
    /// The profit of `best_constant_action`.
    pub best_constant_profit_eur: f64,
    /// What the seat could have earned, had it known the rivals' bids and the imbalance.
    pub hindsight_profit_eur: f64,
    /// What a freshly trained reference agent earns beyond the policy. It may be negative.
    pub best_response_gain_eur: Option<f64>,
    /// For each MW of the size of the seat's units.
    pub profit_eur_per_mw_year: f64,
    /// The profit by part, such as `capacity`, `energy` and `wear`.
    pub parts_eur: BTreeMap<&'static str, f64>,
    /// The same for each MW and 365 days.
    pub parts_eur_per_mw_year: BTreeMap<&'static str, f64>,
    /// The same parts for `true_cost`, `built_in` and `best_constant`.
    pub baseline_parts_eur_per_mw_year: BTreeMap<&'static str, BTreeMap<&'static str, f64>>,
    /// The policy's profit and parts by calendar month. Empty on generated series.
    pub months: Months,
    /// The 95% intervals of the figures above, by their names, of each part as `PART_eur`, and of
    /// the policy's lead over each baseline in the same episodes, as `lead_over_BASELINE_eur`.
    pub intervals: BTreeMap<String, Estimate>,
    pub best_constant_action: ConstantAction,
    /// The share of products that were searched with hindsight.
    pub hindsight_searched_share: f64,
}

/// A relative action, `[units, 2, components]`, for each auction that the task has.
#[derive(Clone, Debug, PartialEq)]
pub struct ConstantAction(ByAuction<Vec<f32>>);

impl ConstantAction {
    pub(super) fn new(actions: ByAuction<Vec<f32>>) -> Self {
        Self(actions)
    }

    pub fn of(&self, auction: Auction) -> Option<&[f32]> {
        Some(&*self.0[auction]).filter(|action| !action.is_empty())
    }
}

/// The auctions of aFRR always have a key, which is `null` where the task lacks them.
impl Serialize for ConstantAction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let all = Auction::ALL.map(|auction| (auction, self.of(auction)));
        let shown = (all.into_iter())
            .filter(|(auction, action)| action.is_some() || Auction::AFRR.contains(auction));
        serializer.collect_map(shown)
    }
}

/// What one seat earned in each episode, with each baseline in the policy's place.
pub(super) struct Baselines {
    pub true_cost: Vec<Sample<Profit>>,
    pub built_in: Vec<Sample<Profit>>,
    pub constant: Vec<Sample<Profit>>,
    pub response: Option<Vec<Sample<Profit>>>,
    pub constant_action: ByAuction<Vec<f32>>,
}

/// What one seat earned in each episode, played in each way.
pub(super) struct Earnings {
    pub policy: Vec<Sample<Profit>>,
    pub baselines: Baselines,
    /// What hindsight adds to the policy's profit.
    pub regrets: Vec<f64>,
    pub searched_share: f64,
    /// The seat's size times an episode's length.
    pub mw_years: f64,
}

impl SeatScore {
    pub(super) fn new(earnings: Earnings) -> Self {
        let mut intervals = BTreeMap::new();
        let mut mean = |name: &str, of_episode: &dyn Fn(usize) -> Sample<f64>| {
            let samples = (0..earnings.policy.len()).map(of_episode);
            intervals
                .entry(name.to_owned())
                .or_insert(estimate(samples))
                .mean
        };
        let own = |episode: usize| earnings.policy[episode].total();
        let mut baseline = |name: &str, profits: &[Sample<Profit>]| {
            mean(&format!("lead_over_{name}_eur"), &|n| {
                own(n).minus(&profits[n].total())
            });
            mean(&format!("{name}_profit_eur"), &|n| profits[n].total())
        };
        let true_cost_profit_eur = baseline("true_cost", &earnings.baselines.true_cost);
        let built_in_profit_eur = baseline("built_in", &earnings.baselines.built_in);
        let best_constant_profit_eur = baseline("best_constant", &earnings.baselines.constant);
        let parts_eur: BTreeMap<_, _> = (Profit::PARTS.into_iter().enumerate())
            .map(|(at, part)| {
                (
                    part,
                    mean(&format!("{part}_eur"), &|n| {
                        earnings.policy[n].map(|it| it.parts()[at])
                    }),
                )
            })
            .collect();
        let for_each_mw_year =
            |(&part, eur): (&&'static str, &f64)| (part, eur / earnings.mw_years);
        let yearly_parts = |(name, profits): (&'static str, &Vec<Sample<Profit>>)| {
            let sum: Profit = profits.iter().map(|it| it.whole).sum();
            let mw_years = earnings.mw_years * profits.len() as f64;
            let parts = sum.parts().map(|eur| eur / mw_years);
            (name, Profit::PARTS.into_iter().zip(parts).collect())
        };
        let baselines = [
            ("true_cost", &earnings.baselines.true_cost),
            ("built_in", &earnings.baselines.built_in),
            ("best_constant", &earnings.baselines.constant),
        ];
        Self {
            baseline_parts_eur_per_mw_year: baselines.map(yearly_parts).into(),
            profit_eur: mean("profit_eur", &own),
            true_cost_profit_eur,
            built_in_profit_eur,
            best_constant_profit_eur,
            hindsight_profit_eur: mean("hindsight_profit_eur", &|n| {
                own(n).plus(earnings.regrets[n])
            }),
            best_response_gain_eur: (earnings.baselines.response.as_ref()).map(|profits| {
                mean("best_response_gain_eur", &|n| {
                    profits[n].total().minus(&own(n))
                })
            }),
            profit_eur_per_mw_year: mean("profit_eur_per_mw_year", &|n| {
                own(n).map(|eur| eur / earnings.mw_years)
            }),
            parts_eur_per_mw_year: parts_eur.iter().map(for_each_mw_year).collect(),
            parts_eur,
            months: Months::new(),
            intervals,
            best_constant_action: ConstantAction::new(earnings.baselines.constant_action),
            hindsight_searched_share: earnings.searched_share,
        }
    }
}
