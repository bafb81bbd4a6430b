//! Scoring each seat of a policy, and the market that they make.

use rayon::prelude::*;

use super::market;
use super::options::{EvaluationError, EvaluationOptions};
use super::scorecard::Evaluation;
use super::seat_evaluation::{ScoredPolicy, SeatEvaluation};
use super::seat_game::RecordedRivals;
use super::setup::EvaluationSetup;
use super::stepper::Actor;
use crate::agent::{FittedPolicy, Meter, Watcher, task_of, unwatched};
use crate::report::Hasher;
use crate::scenario::Scenario;

/// Scores each bidder of a trained policy, on the current rayon pool.
pub fn evaluate(
    scenario: &Scenario,
    policy: &FittedPolicy,
    options: &EvaluationOptions,
    watcher: &Watcher,
) -> Result<Evaluation, EvaluationError> {
    let task = options.task.unwrap_or_else(|| task_of(policy.auctions()));
    let setup = EvaluationSetup::new(scenario, Some(task), options)?;
    let hash = Hasher::of(&policy.to_bytes());
    let policy = policy.only(task);
    if policy.bidders().is_empty() {
        return Err(EvaluationError::NotLearned(task));
    }
    refuse_opponents(options, &policy.bidders())?;
    let seats = policy.seats(&setup.scenario)?;
    let entries: Vec<_> = (seats.iter())
        .map(|(bidder, policy)| {
            let others = seats.iter().filter(|(other, _)| other != bidder);
            let rivals = others.chain(&options.opponents).cloned().collect();
            (
                SeatEvaluation {
                    setup: &setup,
                    bidder,
                    rivals,
                    recorded: RecordedRivals::default(),
                },
                ScoredPolicy::Trained(policy),
            )
        })
        .collect();
    let mut scores = score(&setup, &entries, watcher)?;
    scores.overlap.trained_on(policy.training_days());
    scores.fingerprint.policy = Some(hash);
    Ok(scores)
}

/// What one bidder's policy earns in each of the held-out episodes, without any baseline.
pub fn profits(
    scenario: &Scenario,
    policy: &FittedPolicy,
    bidder: &str,
    options: &EvaluationOptions,
) -> Result<Vec<f64>, EvaluationError> {
    refuse_opponents(options, &[bidder])?;
    let setup = EvaluationSetup::new(scenario, options.task, options)?;
    let evaluation = SeatEvaluation {
        setup: &setup,
        bidder,
        rivals: options.opponents.clone(),
        recorded: RecordedRivals::default(),
    };
    let game = evaluation.game(Some(&policy.seat(&setup.scenario, bidder)?))?;
    let profits = evaluation.play(&game, &Meter::new(&unwatched, 0), |_| Actor::Autopilot)?;
    Ok(profits.iter().map(|it| it.whole.total()).collect())
}

pub(super) fn score(
    setup: &EvaluationSetup,
    entries: &[(SeatEvaluation, ScoredPolicy)],
    watcher: &Watcher,
) -> Result<Evaluation, EvaluationError> {
    let meter = Meter::new(
        watcher,
        entries.len() as u32 * SeatEvaluation::pieces(setup),
    );
    let (market, trace, ledger) = market::score(&entries[0].0, entries[0].1, &meter)?;
    let score_seat = |(evaluation, scored): &(SeatEvaluation, ScoredPolicy)| {
        Ok((
            evaluation.bidder.to_owned(),
            evaluation.score(*scored, &meter)?,
        ))
    };
    let seats = entries
        .par_iter()
        .map(score_seat)
        .collect::<Result<_, EvaluationError>>()?;
    Ok(Evaluation::new(setup, seats, market, trace, &ledger))
}

pub(super) fn refuse_opponents(
    options: &EvaluationOptions,
    scored: &[&str],
) -> Result<(), EvaluationError> {
    match options
        .opponents
        .iter()
        .find(|(name, _)| scored.contains(&&**name))
    {
        Some((name, _)) => Err(EvaluationError::ScoredOpponent(name.clone())),
        None => Ok(()),
    }
}
