//! Mixed strategies that no seat gains much by leaving.

use std::collections::BTreeMap;

use super::best_reply::{Payoffs, Supply};
use super::game::{AuctionGame, Profile};
use crate::random::Key;

/// Play ends when all best replies together add no more than this share of the seats' profit.
const TOLERANCE: f64 = 0.005;
/// A gain under this is rounding.
const NEGLIGIBLE_EUR: f64 = 0.01;
const MAX_ROUNDS: u32 = 2_000;
/// A small game is quick to solve more exactly: it goes on until its rounds times its price levels
/// reach this.
const LEAST_WORK: usize = 100_000;
const ROUNDS_OF_A_CHECK: u32 = 50;
/// Replies to the mixed strategies alone chase each other round a pay-as-bid equilibrium. So a seat
/// expects this share of its rivals' bids from a mixture that moves so many times as fast.
const ANTICIPATION: f64 = 0.1;
const RECENT_PACE: f64 = 20.0;

/// What one seat does in one direction.
pub(super) struct Strategy {
    /// Each profile, with the chance of it and all before it.
    mixture: Vec<(Profile, f64)>,
    pub best_reply: Profile,
    /// These two in euros a year.
    pub profit_eur: f64,
    pub gain_eur: f64,
}

impl Strategy {
    pub fn draw(&self, key: Key) -> &Profile {
        let at = (self.mixture).partition_point(|(_, chance)| *chance <= key.uniform());
        &self.mixture[at.min(self.mixture.len() - 1)].0
    }
}

/// Each seat's strategy, and the rounds that it took.
///
/// All start from their cheapest prices. A round's replies weigh in proportion to its number, so
/// that the first ones, which answer that start, fade quickly. Play need not converge, so the
/// result is that of the check that came closest.
pub(super) fn play(game: &AuctionGame) -> (Vec<Strategy>, u32) {
    let seats = 0..game.seats.len();
    let cheapest = |seat: usize| {
        let mut profile = Profile::default();
        for (choice, unit) in profile.iter_mut().zip(&game.seats[seat]) {
            let prices = unit.levels.iter().zip(0..);
            *choice = prices.min().map_or(0, |(_, choice)| choice);
        }
        Supply::of(game, seat, &profile)
    };
    let mut supplies: Vec<Supply> = seats.clone().map(cheapest).collect();
    let (mut recent, mut expected) = (supplies.clone(), supplies.clone());
    let mut weights = vec![BTreeMap::<Profile, f64>::new(); seats.len()];
    let mut closest = (Vec::new(), 0, f64::INFINITY);
    for round in 1..=MAX_ROUNDS {
        for seat in seats.clone() {
            let (reply, _) = Payoffs::new(game, seat, &expected).best();
            let (units, share) = (&game.seats[seat], 2.0 / f64::from(round + 1));
            supplies[seat].move_towards(units, &reply, share);
            recent[seat].move_towards(units, &reply, (RECENT_PACE * share).min(1.0));
            expected[seat].blend(&supplies[seat], &recent[seat], ANTICIPATION);
            *weights[seat].entry(reply).or_default() += f64::from(round);
        }
        if round % ROUNDS_OF_A_CHECK == 0 {
            let judge = |seat| strategy(&Payoffs::new(game, seat, &supplies), &weights[seat]);
            let strategies: Vec<Strategy> = seats.clone().map(judge).collect();
            let share = gain_share(strategies.iter());
            if share < closest.2 || closest.0.is_empty() {
                closest = (strategies, round, share);
            }
            if share <= TOLERANCE && round as usize * game.levels.len() >= LEAST_WORK {
                break;
            }
        }
    }
    (closest.0, closest.1)
}

/// What their best replies add, over their profit. Without a profit, it is 1 if they add anything.
pub(super) fn gain_share<'a>(strategies: impl Iterator<Item = &'a Strategy> + Clone) -> f64 {
    let gain_eur: f64 = strategies.clone().map(|it| it.gain_eur).sum();
    let profit_eur: f64 = strategies.map(|it| it.profit_eur).sum();
    if gain_eur < NEGLIGIBLE_EUR {
        0.0
    } else if profit_eur > 0.0 {
        gain_eur / profit_eur
    } else {
        1.0
    }
}

fn strategy(payoffs: &Payoffs, weights: &BTreeMap<Profile, f64>) -> Strategy {
    let total: f64 = weights.values().sum();
    let (mut mixture, mut chance, mut profit_eur) = (Vec::new(), 0.0, 0.0);
    for (profile, weight) in weights {
        chance += weight / total;
        profit_eur += weight / total * payoffs.profit(profile);
        mixture.push((*profile, chance));
    }
    let (best_reply, most_eur) = payoffs.best();
    Strategy {
        mixture,
        best_reply,
        profit_eur,
        gain_eur: (most_eur - profit_eur).max(0.0),
    }
}
