//! Who plays the seat in a backtest, and how one of them plays its days.

use std::ops::Range;

use super::account::Account;
use super::error::BacktestError;
use crate::agent::Meter;
use crate::bidders::Strategy;
use crate::env::{Action, Episode, Game, Outcome, Scratch};
use crate::evaluation::{Caller, Question};
use crate::random::Key;
use crate::report::output::Sink;
use crate::report::text::{clock, day_name, shortened};
use crate::report::{Hasher, Records};
use crate::scenario::unknown;
use crate::series::Day;

pub(super) const POLICY: &str = "policy";

/// The strategies that take the seat in turn, by their names in the scorecard.
const BASELINES: &[(&str, Strategy)] = &[
    ("trader", Strategy::Trader),
    ("optimiser", Strategy::Optimiser),
    ("foresight", Strategy::Foresight),
];

/// Those that are named, in their usual order. Without names, all.
pub(super) fn baselines(named: &[String]) -> Result<Vec<(&'static str, Strategy)>, BacktestError> {
    let names = Vec::from_iter(BASELINES.iter().map(|&(name, _)| name));
    if let Some(other) = named.iter().find(|it| !names.contains(&it.as_str())) {
        let other = shortened(other, 40);
        return Err(BacktestError::Input(unknown("baseline", &other, &names)));
    }
    let mut chosen = BASELINES.to_vec();
    chosen.retain(|&(name, _)| named.is_empty() || named.iter().any(|it| it == name));
    Ok(chosen)
}

pub(super) struct Player {
    pub name: &'static str,
    /// Its first seat is the one that is scored.
    pub game: Game,
    /// The seats that the caller plays.
    pub asked: Range<usize>,
}

/// A player's accounts.
#[derive(Default)]
pub(super) struct Books {
    pub total: Account,
    /// Each written as `2024-06`. Generated series have none.
    pub months: Vec<(String, Account)>,
    pub days: Vec<(Option<Day>, Account)>,
    /// Of the scored seat, where the caller plays it.
    pub actions: Hasher,
}

impl Books {
    fn add(&mut self, outcome: &Outcome, units: &Range<usize>) {
        if self.days.len() <= outcome.day as usize {
            self.days.push((outcome.date(), Account::default()));
            let month = outcome.date().map(Day::month);
            let is_new = |month: &String| self.months.last().is_none_or(|(last, _)| last != month);
            let new = month.filter(is_new).map(|name| (name, Account::default()));
            self.months.extend(new);
        }
        let month = self.months.last_mut().map(|(_, account)| account);
        let day = self.days.last_mut().map(|(_, account)| account);
        for account in [Some(&mut self.total), month, day].into_iter().flatten() {
            account.add(outcome, units.clone());
        }
    }
}

impl Player {
    /// `tables` takes the CSV files of `run --out`.
    pub fn play(
        &self,
        key: Key,
        caller: &mut dyn Caller,
        tables: Option<&mut dyn Sink>,
        meter: &Meter,
    ) -> Result<Books, BacktestError> {
        let (game, scenario) = (&self.game, self.game.scenario());
        let units = &scenario.bidders()[game.seats()[0].bidder].units;
        let mut tables = match tables {
            Some(sink) => Some((Records::new(scenario)?, sink)),
            None => None,
        };
        let (mut episode, mut scratch) = (game.start(key), Scratch::default());
        let (mut books, mut step) = (Books::default(), 0);
        while !game.is_over(&episode) {
            let answers = ask(game, &episode, self.asked.clone(), step, caller)?;
            if self.asked.contains(&0) {
                books.actions.add_actions(&answers[0]);
            }
            let action = |seat: usize| match self.asked.contains(&seat) {
                true => Action::new(game.action_mode(), &answers[seat - self.asked.start]),
                false => Action::Autopilot,
            };
            let (day, mut written) = (episode.day(), Ok(()));
            game.step(&mut episode, action, &mut scratch, |outcome| {
                books.add(outcome, units);
                if let (Some((records, sink)), true) = (&mut tables, written.is_ok()) {
                    written = records.add(outcome, &mut **sink);
                }
            });
            written?;
            step += 1;
            if episode.day() > day {
                meter.advance(episode.day() - day, "playing each day once")?;
            }
        }
        if let Some((records, sink)) = tables {
            records.finish(sink)?;
        }
        Ok(books)
    }
}

/// The caller's checked actions for some seats. It is not asked if there are none.
pub(super) fn ask(
    game: &Game,
    episode: &Episode,
    seats: Range<usize>,
    step: u64,
    caller: &mut dyn Caller,
) -> Result<Vec<Vec<f32>>, BacktestError> {
    if seats.is_empty() {
        return Ok(Vec::new());
    }
    let observe = |index: usize| {
        let seat = &game.seats()[index];
        let mut observation = vec![0.0; seat.features.len()];
        game.observe(episode, index, &mut observation);
        (&*seat.name, observation)
    };
    let mut answers = caller.ask(Question {
        first_episode: 0,
        step,
        observations: seats.clone().map(observe).collect(),
    })?;
    // A seat that got no answer fails the check of its action's shape.
    answers.resize(seats.len(), Vec::new());
    for (seat, values) in seats.zip(&answers) {
        let checked = game.check(episode, seat, Action::new(game.action_mode(), values));
        checked.map_err(|cause| BacktestError::Action {
            time: format!(
                "on {}, the {} bid for {}",
                day_name(episode.day(), game.date(episode)),
                game.next(episode),
                clock(game.next_quarter(episode)),
            ),
            cause,
        })?;
    }
    Ok(answers)
}
