//! Scoring each seat of a policy, and the market that they make.

use rayon::prelude::*;

use super::arena::Arena;
use super::contest::{Contest, Contestant};
use super::options::{EvaluationError, EvaluationOptions};
use super::player::Player;
use super::scorecard::Evaluation;
use super::seat_score::ConstantAction;
use super::{constant, market};
use crate::agent::{FittedPolicy, Meter, Watcher, unwatched};
use crate::env::Task;
use crate::market::Auction;
use crate::scenario::Scenario;

/// Scores each bidder of a trained policy, on the current rayon pool.
pub fn evaluate(
    scenario: &Scenario,
    policy: &FittedPolicy,
    options: &EvaluationOptions,
    watcher: &Watcher,
) -> Result<Evaluation, EvaluationError> {
    let learned = match policy.markets()[..] {
        [market] => Task::of(market),
        _ => Task::Joint,
    };
    let arena = Arena::new(scenario, Some(options.task.unwrap_or(learned)), options)?;
    let only = |market| {
        let is_learned = policy.markets().contains(&market);
        is_learned
            .then(|| policy.only(market))
            .ok_or(EvaluationError::NotLearned(market))
    };
    let policy = match arena.task {
        Task::Capacity => only(Auction::Capacity)?,
        Task::Energy => only(Auction::Energy)?,
        Task::Joint | Task::Interleaved => policy.clone(),
    };
    refuse_opponents(options, &policy.bidders())?;
    let seats = policy.seats(&arena.scenario)?;
    let entries: Vec<_> = (seats.iter())
        .map(|(bidder, policy)| {
            let others = seats.iter().filter(|(other, _)| other != bidder);
            let rivals = others.chain(&options.opponents).cloned().collect();
            (
                Contest {
                    arena: &arena,
                    bidder,
                    rivals,
                },
                Contestant::Trained(policy),
            )
        })
        .collect();
    let mut scores = score(&arena, &entries, watcher)?;
    scores.overlap.trained_on(policy.training_days());
    Ok(scores)
}

/// The best constant action of one bidder, and its mean profit in the held-out episodes.
pub fn best_constant(
    scenario: &Scenario,
    bidder: &str,
    options: &EvaluationOptions,
) -> Result<(ConstantAction, f64), EvaluationError> {
    refuse_opponents(options, &[bidder])?;
    let arena = Arena::new(scenario, options.task, options)?;
    let contest = Contest {
        arena: &arena,
        bidder,
        rivals: options.opponents.clone(),
    };
    let meter = Meter::new(&unwatched, constant::PIECES);
    let action = contest.best_constant(&meter)?;
    let profits = contest.play(&contest.game(None)?, &meter, |_| Player::Constant(&action))?;
    let sum: f64 = profits.iter().map(|profit| profit.total()).sum();
    Ok((ConstantAction::new(action), sum / profits.len() as f64))
}

/// What one bidder's policy earns in each of the held-out episodes, without any baseline.
pub fn profits(
    scenario: &Scenario,
    policy: &FittedPolicy,
    bidder: &str,
    options: &EvaluationOptions,
) -> Result<Vec<f64>, EvaluationError> {
    refuse_opponents(options, &[bidder])?;
    let arena = Arena::new(scenario, options.task, options)?;
    let contest = Contest {
        arena: &arena,
        bidder,
        rivals: options.opponents.clone(),
    };
    let game = contest.game(Some(&policy.seat(&arena.scenario, bidder)?))?;
    let profits = contest.play(&game, &Meter::new(&unwatched, 0), |_| Player::Autopilot)?;
    Ok(profits.iter().map(|profit| profit.total()).collect())
}

pub(super) fn score(
    arena: &Arena,
    entries: &[(Contest, Contestant)],
    watcher: &Watcher,
) -> Result<Evaluation, EvaluationError> {
    let meter = Meter::new(watcher, entries.len() as u32 * Contest::pieces(arena));
    let (market, trace, ledger) = market::score(&entries[0].0, entries[0].1, &meter)?;
    let score_seat = |(contest, contestant): &(Contest, Contestant)| {
        Ok((
            contest.bidder.to_owned(),
            contest.score(*contestant, &meter)?,
        ))
    };
    let seats = entries
        .par_iter()
        .map(score_seat)
        .collect::<Result<_, EvaluationError>>()?;
    Ok(Evaluation::new(arena, seats, market, trace, &ledger))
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
