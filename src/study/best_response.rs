//! How far from an equilibrium some seats have ended, that learned at once.

use serde::{Deserialize, Serialize};

use super::error::StudyError;
use super::trial;
use crate::agent::{self, Policies, TrainOptions};
use crate::random::{Key, Purpose};
use crate::report::Summary;
use crate::scenario::Scenario;

/// A seat that learns alone forks four times the states or more, so this part of the schedule gives
/// it at least as many as each of the others had.
const SCHEDULE_DIVISOR: u32 = 4;

/// One seat learns afresh, while the others keep their policies.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct BestResponse {
    pub bidder: String,
    /// What its own policy earned in the scored episode, and what the new one earns beyond that.
    pub profit_eur: f64,
    pub gain_eur: f64,
}

/// The seats take turns from seed to seed. `options` are those that `policies` were trained with,
/// and `summary` is of their scored episode.
pub(super) fn find(
    [training_scenario, scored]: [&Scenario; 2],
    mut policies: Policies,
    options: TrainOptions,
    summary: &Summary,
) -> Result<BestResponse, StudyError> {
    let seed = options.seed;
    let (bidder, _) = policies.remove((seed % policies.len() as u64) as usize);
    let options = TrainOptions {
        seats: Some(vec![bidder.clone()]),
        opponents: policies.clone(),
        seed: Key::new(seed).purpose(Purpose::Search).bits(),
        turn_days: options.turn_days.div_ceil(SCHEDULE_DIVISOR),
        // Against fixed rivals some deterministic policy is a best response.
        mixed: false,
        ..options
    };
    let training = agent::train(training_scenario, &options, &agent::unwatched)?;
    policies.extend(training.policy.seats(scored)?);
    let answered = trial::play(scored, policies, seed, |_| ())?;
    let profit_eur = summary.bidders[&bidder].profit_eur;
    Ok(BestResponse {
        gain_eur: answered.bidders[&bidder].profit_eur - profit_eur,
        profit_eur,
        bidder,
    })
}
