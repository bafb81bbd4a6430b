//! What a job is asked to play, and the limits and memory that it is held to.

use std::sync::Arc;

use crate::agent::{FittedPolicy, Policies, TrainOptions};
use crate::bidders::Strategy;
use crate::env::{ActionMode, Task};
use crate::evaluation::EvaluationOptions;
use crate::scenario::Scenario;
use crate::series::DaySpan;
use crate::server::config::Limits;
use crate::server::error::{Error, Result};
use crate::server::handlers::Handlers;
use crate::server::quota::Reservation;
use crate::server::{proto, spec};

/// A job's game, validated.
pub(super) struct Setting {
    pub handlers: Arc<Handlers>,
    pub scenario: Arc<Scenario>,
    pub task: Option<Task>,
    pub mode: ActionMode,
    pub seats: Option<Vec<String>>,
    /// Each policy of the game, and whether it plays all the bidders that it knows.
    policies: Vec<(Policies, bool)>,
    memory: Vec<Reservation>,
}

impl Setting {
    pub fn read(
        handlers: Arc<Handlers>,
        scenario: Arc<Scenario>,
        game: proto::Game,
    ) -> Result<Self> {
        let has_task = game.task != i32::from(proto::Task::Unspecified);
        let mut setting = Self {
            handlers,
            scenario,
            task: has_task.then(|| spec::task(game.task)).transpose()?,
            mode: spec::action_mode(game.action_mode)?,
            seats: Some(game.seats).filter(|seats| !seats.is_empty()),
            policies: Vec::new(),
            memory: Vec::new(),
        };
        for policy in &game.policies {
            let seats = setting.read_policy(policy)?.seats(&setting.scenario);
            setting
                .policies
                .push((seats.map_err(Error::invalid)?, policy.bidders.is_empty()));
        }
        Ok(setting)
    }

    /// A policy that names no bidders leaves `seats` to the job, if it knows others too.
    pub fn opponents(&self, seats: Option<&[String]>) -> Policies {
        let is_rival = |name: &String| !seats.unwrap_or_default().contains(name);
        let mut opponents = Policies::new();
        for (bidders, is_whole) in &self.policies {
            let yields = *is_whole && bidders.iter().any(|(name, _)| is_rival(name));
            let playing = bidders.iter().filter(|(name, _)| !yields || is_rival(name));
            opponents.extend(playing.cloned());
        }
        opponents
    }

    pub fn limits(&self) -> &Limits {
        &self.handlers.config.limits
    }

    /// Holds memory until the job ends.
    pub fn reserve(&mut self, bytes: u64) -> Result<()> {
        self.memory.push(self.handlers.memory.reserve(bytes)?);
        Ok(())
    }

    pub fn read_policy(&mut self, policy: &proto::Policy) -> Result<FittedPolicy> {
        let (bytes, limit) = (policy.content.len() as u64, self.limits().max_upload_bytes);
        Error::unless_within("a policy's size in bytes", bytes, limit, "max-upload-bytes")?;
        let copies = policy
            .trained_as
            .as_ref()
            .map_or(0, |_| policy.bidders.len());
        self.reserve((4 + 2 * copies as u64) * bytes)?;
        let whole = FittedPolicy::from_bytes(&policy.content).map_err(Error::invalid)?;
        spec::policy_as_asked(whole, policy, &self.scenario)
    }

    /// Refuses training that is too long, and holds the memory that it needs.
    pub fn admit(&mut self, training: &TrainOptions) -> Result<()> {
        let (days, limit) = (training.turn_days.into(), self.limits().max_days);
        Error::unless_within(
            "a turn of training in days",
            days,
            limit.max(365),
            "max-days",
        )?;
        self.reserve(training.bytes(&self.scenario) + network_bytes(training, &self.scenario))
    }

    /// The options for scoring `seats`, within the server's limits.
    pub fn evaluation(
        &mut self,
        message: proto::EvaluationOptions,
        seats: Option<Vec<String>>,
    ) -> Result<EvaluationOptions> {
        let years = message.best_response_years.unwrap_or(TrainOptions::YEARS);
        let turn_days = EvaluationOptions::best_response_days_of(years).map_err(Error::invalid)?;
        let opponents = self.opponents(seats.as_deref());
        self.admit(&TrainOptions {
            task: self.task,
            seats,
            turn_days,
            ..TrainOptions::default()
        })?;
        let (days, limit) = (
            message.search_days.unwrap_or(0).into(),
            self.limits().max_days,
        );
        Error::unless_within("`search_days`", days, limit, "max-days")?;
        let usual = EvaluationOptions::default();
        Ok(EvaluationOptions {
            task: self.task,
            seed: message.seed,
            episodes: message.episodes.unwrap_or(usual.episodes),
            opponents,
            hold_out: !message.all_days,
            search_days: message.search_days,
            hindsight_products: message.hindsight_products,
            best_response_days: turn_days,
        })
    }
}

/// The learners' networks, with their optimisers and minibatches, however short the training.
fn network_bytes(training: &TrainOptions, scenario: &Scenario) -> u64 {
    const SEAT_BYTES: u64 = 600 << 10;
    const UNIT_BYTES: u64 = 550 << 10;
    let learners = scenario
        .bidders()
        .iter()
        .filter(|bidder| match &training.seats {
            Some(seats) => seats.contains(&bidder.name),
            None => bidder.seat || bidder.strategy == Strategy::FittedQ,
        });
    learners
        .map(|bidder| SEAT_BYTES + UNIT_BYTES * bidder.units.len() as u64)
        .sum()
}

pub(super) fn training_days(start: &proto::ExternalStart) -> Result<Option<DaySpan>> {
    let days = Some(&start.training_days).filter(|days| !days.is_empty());
    let days = days.map(|days| days.parse()).transpose();
    days.map_err(|_: String| Error::invalid("`training_days` must be written as FROM..TO"))
}

pub(super) fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("results are plain data")
}
