//! A backtest from its options to its scorecard.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::days;
use super::error::BacktestError;
use super::players::{Books, POLICY, Player, baselines};
use super::scorecard::Scorecard;
use super::seating::{Nobody, Seating};
use crate::agent::{Meter, Policies, Progress, Watcher};
use crate::env::{Game, GameConfig, episode_key};
use crate::evaluation::Caller;
use crate::report::output::Sink;
use crate::report::{Fingerprint, Hasher, Seeds};
use crate::scenario::Scenario;
use crate::series::DaySpan;

#[derive(Clone, Default)]
pub struct BacktestOptions {
    pub seating: Seating,
    /// The strategies that play beside the policy. When empty, all.
    pub baselines: Vec<String>,
    /// When unset, the range that the scenario names, or else its test range.
    pub range: Option<DaySpan>,
    /// It chooses all that is generated or drawn, alike for every player.
    pub seed: u64,
    /// Trained rivals, and those that the caller plays. Every player meets them.
    pub opponents: Policies,
    pub played_opponents: Vec<String>,
}

/// A backtest that has been checked, and is ready to be played.
pub struct Backtest {
    options: BacktestOptions,
    /// Its one episode is the range.
    scenario: Arc<Scenario>,
    /// The policy, if there is one, and then the baselines.
    players: Vec<Player>,
}

impl Backtest {
    pub fn new(scenario: &Scenario, mut options: BacktestOptions) -> Result<Self, BacktestError> {
        let scenario = Arc::new(days::in_order(scenario, options.range)?);
        let trained = options.opponents.iter().map(|(bidder, _)| bidder);
        let mut taken = Vec::from_iter(trained.chain(&options.played_opponents));
        let seat = &options.seating.bidder(&scenario, &taken)?.name;
        let autopilot = options.seating.autopilot(&scenario, seat)?;

        // The other bidders of a policy file stay in the market when a baseline takes the seat.
        taken.push(seat);
        let mut others = Policies::new();
        if let Some(file) = options.seating.file() {
            for bidder in file.bidders() {
                if !taken.iter().any(|name| *name == bidder) {
                    others.push((bidder.to_owned(), file.seat(&scenario, bidder)?));
                }
            }
        }
        options.opponents.extend(others);

        let seats = [std::slice::from_ref(seat), &options.played_opponents[..]].concat();
        let game = |scenario: Arc<Scenario>, own: &Policies| {
            let config = GameConfig {
                task: options.seating.task(),
                action_mode: options.seating.mode,
                seats: Some(seats.clone()),
                policies: own.iter().chain(&options.opponents).cloned().collect(),
            };
            Game::new(scenario, config)
        };
        let mut players = Vec::new();
        if options.seating.policy.is_some() {
            players.push(Player {
                name: POLICY,
                game: game(scenario.clone(), &autopilot)?,
                asked: usize::from(!options.seating.is_played_by_caller())..seats.len(),
            });
        }
        for (name, strategy) in baselines(&options.baselines)? {
            let scenario = scenario.changed(|settings| {
                for bidder in settings.bidders.iter_mut().filter(|it| it.name == *seat) {
                    bidder.strategy = strategy;
                }
            })?;
            players.push(Player {
                name,
                game: game(Arc::new(scenario), &Policies::new())?,
                asked: 1..seats.len(),
            });
        }
        Ok(Self {
            options,
            scenario,
            players,
        })
    }

    /// As the caller sees it: the scored seat, and then the opponents that the caller plays.
    pub fn game(&self) -> &Game {
        &self.players[0].game
    }

    pub fn days(&self) -> u32 {
        self.scenario.settings().days
    }

    /// Plays the players side by side on the current rayon pool, or in turn if the caller plays
    /// their opponents. `tables` takes the first player's bids, awards, prices and storage.
    pub fn play(
        &self,
        caller: &mut dyn Caller,
        tables: Option<&mut dyn Sink>,
        watcher: &Watcher,
    ) -> Result<Scorecard, BacktestError> {
        let has_failed = AtomicBool::new(false);
        let watcher = |progress: Progress| match has_failed.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => watcher(progress),
        };
        let meter = Meter::new(&watcher, self.days() * self.players.len() as u32);
        let key = episode_key(self.options.seed, 0, 0);
        let (in_turn, apart) = match self.options.played_opponents.is_empty() {
            true => self.players.split_at(1),
            false => (&self.players[..], &[][..]),
        };

        let mut books_apart: Result<Vec<Books>, BacktestError> = Ok(Vec::new());
        let mut books = rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                let play = |player: &Player| player.play(key, &mut Nobody, None, &meter);
                books_apart = apart.par_iter().map(play).collect();
            });
            let mut tables = tables;
            let play = |player: &Player| player.play(key, caller, tables.take(), &meter);
            let books: Result<Vec<Books>, _> = in_turn.iter().map(play).collect();
            has_failed.store(books.is_err(), Ordering::Relaxed);
            books
        })?;
        books.extend(books_apart?);

        let fingerprint = self.fingerprint(&books[0]);
        let names = self.players.iter().map(|player| player.name);
        Ok(Scorecard::new(
            (&self.scenario, self.game().seats()[0].bidder),
            &Vec::from_iter(names.zip(books)),
            self.options.seating.training_days(),
            fingerprint,
        ))
    }

    fn fingerprint(&self, first: &Books) -> Fingerprint {
        let (scenario, options) = (&self.scenario, &self.options);
        let mut fingerprint = Fingerprint::new(
            &days::rules(scenario),
            scenario.data(),
            Seeds::One(options.seed),
            scenario.source().days(),
        );
        fingerprint.add_opponents(&options.opponents, &options.played_opponents);
        let (seating, actions) = (&options.seating, || first.actions.clone().finish());
        fingerprint.policy = (seating.file().map(|file| Hasher::of(&file.to_bytes())))
            .or_else(|| seating.is_played_by_caller().then(actions));
        fingerprint
    }
}
