//! The hindsight optimum: what a seat could have earned, had it known the rivals' bids, the prices
//! and the imbalance.
//!
//! The policy's own episode is cut into *windows*: one step, or a capacity step with its energy
//! steps. A window is replayed from a copy of the episode under other actions, and the most that
//! any of them gains over the policy is its regret. The optimum is the policy's profit plus all
//! regrets. In a long evaluation only a random share of the windows is searched.
//!
//! Under real gates every step is a window of its own. A reserve's is played on until its product has
//! been delivered, with the policy bidding in between.
//!
//! Storage carries a window's actions into later ones. There an action is judged with its
//! *aftermath*, in which the policy bids again from the charge that it is left with.

use std::convert::Infallible;

use super::search::{Candidate, MIN_GAIN, Scan, Space};
use super::seat_game::SeatGame;
use super::stepper::{Actor, EpisodeState, Stepper};
use crate::agent::{Cancelled, Meter};
use crate::market::{Auction, ByAuction, Gates, QUARTERS_PER_DAY};
use crate::random::{Key, Purpose};

const MAX_SWEEPS: usize = 3;
const AFTERMATH_MINUTES: u32 = 4 * 60;
/// With storage, this many of a line's actions are followed into the aftermath: those that earn
/// the most at once.
const SHORTLIST: usize = 2;
const STAGE: &str = "searching with hindsight";

pub(super) struct Hindsight<'a> {
    game: &'a SeatGame,
    spaces: ByAuction<Option<Space>>,
    /// Where the search for each step starts.
    constant: &'a ByAuction<Vec<f32>>,
    /// In energy products. None without storage.
    aftermath: u32,
    /// The windows of an episode.
    windows: usize,
    has_real_gates: bool,
}

/// The relative action of each step of a window, where it is not the policy's.
type Plan = Vec<Option<Vec<f32>>>;

impl<'a> Hindsight<'a> {
    /// Without real gates `game` is not `joint`: a product's steps follow one another.
    pub fn new(game: &'a SeatGame, constant: &'a ByAuction<Vec<f32>>) -> Self {
        let scenario = game.scenario();
        let units = &scenario.units()[scenario.bidders()[game.seats()[0].bidder].units.clone()];
        let settings = scenario.settings();
        let has_storage = units.iter().any(|unit| unit.storage.is_some());
        let has_real_gates = settings.gates == Gates::Real;
        let windows = match game.has_steps(Auction::Capacity) && !has_real_gates {
            true => settings.days as usize * 24 / settings.capacity.product_hours,
            false => game.steps_per_episode() as usize,
        };
        Self {
            game,
            spaces: ByAuction::from_fn(|auction| {
                game.has_steps(auction).then(|| Space::new(game, auction))
            }),
            constant,
            aftermath: u32::from(has_storage) * AFTERMATH_MINUTES
                / settings.energy.product_minutes as u32,
            windows,
            has_real_gates,
        }
    }

    /// How many of an episode's windows make up this share of it: at least one.
    pub fn windows_in(&self, share: f64) -> usize {
        ((share * self.windows as f64).ceil() as usize).clamp(1, self.windows)
    }

    pub fn windows(&self) -> usize {
        self.windows
    }

    /// An estimate of the sum of the episode's regrets, from `searched` of its windows.
    pub fn regret(
        &self,
        key: Key,
        actor: Actor,
        searched: usize,
        meter: &Meter,
    ) -> Result<f64, Cancelled> {
        // One window is drawn from each of `searched` equal stretches of the episode.
        let stretch = |at: usize| at * self.windows / searched..(at + 1) * self.windows / searched;
        let mut stepper = Stepper::new(self.game);
        let mut state = EpisodeState::start(self.game, key);
        let mut regret = 0.0;
        for at in 0..searched {
            let windows = stretch(at);
            let drawn = windows.start
                + key
                    .purpose(Purpose::Search)
                    .at(at as u64)
                    .below(windows.len());
            for window in windows.clone() {
                let start = (window == drawn).then(|| state.clone());
                let auctions = self.play_window(&mut stepper, &mut state, actor);
                if let Some(start) = start {
                    meter.advance(0, STAGE)?;
                    let window = Window {
                        of: self,
                        actor,
                        delivered_by: self.end_of_reserve(&start),
                        start,
                        auctions,
                    };
                    regret += windows.len() as f64 * window.regret(&mut stepper);
                }
            }
        }
        meter.advance(1, STAGE)?;
        Ok(regret)
    }

    /// Under real gates, when the delivery of the next step's reserve ends, and else 0. It counts
    /// quarter-hours from the episode's start.
    fn end_of_reserve(&self, state: &EpisodeState) -> u64 {
        let (game, episode) = (self.game, &state.episode);
        if !self.has_real_gates || game.next(episode) == Auction::Energy {
            return 0;
        }
        let end =
            game.next_quarter(episode) + 4 * game.scenario().settings().capacity.product_hours;
        u64::from(game.next_day(episode)) * QUARTERS_PER_DAY as u64 + end as u64
    }

    /// Returns the auctions of the window's steps.
    fn play_window(
        &self,
        stepper: &mut Stepper,
        state: &mut EpisodeState,
        actor: Actor,
    ) -> Vec<Auction> {
        let mut auctions = Vec::new();
        loop {
            auctions.push(self.game.next(&state.episode));
            stepper.step(state, actor, None, |_| ());
            let has_delivered = auctions.last() == Some(&Auction::Energy);
            let in_product = !self.has_real_gates
                && self.game.has_steps(Auction::Capacity)
                && !self.game.is_over(&state.episode)
                && (self.game.next(&state.episode) == Auction::Energy
                    || !has_delivered && self.game.has_steps(Auction::Energy));
            if !in_product {
                return auctions;
            }
        }
    }
}

struct Window<'a> {
    of: &'a Hindsight<'a>,
    actor: Actor<'a>,
    start: EpisodeState,
    auctions: Vec<Auction>,
    /// See [`Hindsight::end_of_reserve`].
    delivered_by: u64,
}

impl Window<'_> {
    fn regret(&self, stepper: &mut Stepper) -> f64 {
        let own: Plan = vec![None; self.auctions.len()];
        let constant: Plan = self
            .auctions
            .iter()
            .map(|&auction| Some(self.of.constant[auction].clone()))
            .collect();
        let profit = self.value(stepper, &self.start, &own, self.of.aftermath);
        let (mut plan, mut value) = (own, profit);
        let other = self.value(stepper, &self.start, &constant, self.of.aftermath);
        if other > value {
            (plan, value) = (constant, other);
        }
        for _ in 0..if self.of.aftermath == 0 {
            MAX_SWEEPS
        } else {
            1
        } {
            let gain = self.sweep(stepper, &mut plan);
            value += gain;
            if gain < MIN_GAIN {
                break;
            }
        }
        value - profit
    }

    /// Improves each step's action in turn, and returns the gain.
    fn sweep(&self, stepper: &mut Stepper, plan: &mut Plan) -> f64 {
        let mut state = self.start.clone();
        let mut gain = 0.0;
        for (step, &auction) in self.auctions.iter().enumerate() {
            let Some(space) = &self.of.spaces[auction] else {
                continue;
            };
            // The steps that the action bears on, a charge apart.
            let near = if auction != Auction::Energy {
                plan.len() - step
            } else {
                1
            };
            let aftermath = self.of.aftermath;
            let far = if aftermath > 0 {
                plan.len() - step
            } else {
                near
            };
            let mut rest = plan[step..][..far].to_vec();
            let present = self.value(stepper, &state, &rest, aftermath);
            let mut earn = |action: &Vec<f32>, steps: usize, aftermath: u32| {
                rest[0].get_or_insert_default().clone_from(action);
                self.value(stepper, &state, &rest[..steps], aftermath)
            };
            let action = plan[step]
                .as_ref()
                .unwrap_or(&self.of.constant[auction])
                .clone();
            let mut best = Candidate {
                value: earn(&action, far, aftermath),
                action,
            };
            let Ok(_) = space.sweep::<Infallible>(&mut best, Scan::Full, |actions| {
                let mut values: Vec<f64> = actions.iter().map(|a| earn(a, near, 0)).collect();
                if aftermath > 0 {
                    let mut ranked: Vec<usize> = (0..values.len()).collect();
                    ranked.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
                    ranked.dedup_by(|a, b| values[*a] == values[*b]);
                    values.fill(f64::NEG_INFINITY);
                    for at in ranked.into_iter().take(SHORTLIST) {
                        values[at] = earn(&actions[at], far, aftermath);
                    }
                }
                Ok(values)
            });
            if best.value > present + MIN_GAIN {
                gain += best.value - present;
                plan[step] = Some(best.action);
            }
            stepper.step(&mut state, self.actor, plan[step].as_deref(), |_| ());
        }
        gain
    }

    /// What some steps earn from `from` on, and the policy until they have been delivered and in the
    /// `aftermath` products after that.
    fn value(
        &self,
        stepper: &mut Stepper,
        from: &EpisodeState,
        plan: &[Option<Vec<f32>>],
        aftermath: u32,
    ) -> f64 {
        let mut state = from.clone();
        let mut value = 0.0;
        for action in plan {
            value += stepper
                .step(&mut state, self.actor, action.as_deref(), |_| ())
                .total();
        }
        let clock = &state.episode.market.clock;
        let due = self.delivered_by.saturating_sub(clock.time(clock.quarter));
        let mut products = 0;
        while products < due + u64::from(aftermath) && !self.of.game.is_over(&state.episode) {
            value += stepper
                .step(&mut state, self.actor, None, |_| products += 1)
                .total();
        }
        value
    }
}
