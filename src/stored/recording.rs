//! Reading a recording, and playing it again.

use std::io::Cursor;
use std::ops::ControlFlow;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::batch::read_batch;
use super::error::FormatError;
use super::format::{NEWEST, Reader};
use super::recipe::{LoadLists, Recipe, decode_lists};
use super::recorder::{FORMAT, Recorder};
use super::{v1, v2};
use crate::env::{Action, Batch, Game, SeatOutput, Seeds, Task};
use crate::series::Day;

/// What `GetRecording` gives.
pub struct Recording {
    recipe: Recipe,
    recorder: Recorder,
}

/// What a recording replayed to.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Replay {
    pub scenario: String,
    pub task: Task,
    pub environments: usize,
    pub steps: u64,
    #[serde(serialize_with = "by_name")]
    pub seats: Vec<SeatReplay>,
}

fn by_name<S: Serializer>(seats: &[SeatReplay], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(seats.iter().map(|seat| (&seat.name, seat)))
}

#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct SeatReplay {
    #[serde(skip)]
    pub name: String,
    /// For each environment, over all steps.
    pub total_rewards: Vec<f64>,
}

/// What is about to be played again.
pub(super) enum Moment<'a> {
    /// Of the environments in the mask, or of all.
    Reset(Option<&'a [bool]>),
    Step(&'a Batch, &'a [Action<'a>]),
}

impl Recording {
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        Self::read(bytes, &decode_lists)
    }

    pub(crate) fn read<E: From<FormatError>>(
        bytes: &[u8],
        load_lists: LoadLists<E>,
    ) -> Result<Self, E> {
        let mut input = FORMAT.open(Cursor::new(bytes))?;
        let recipe = Recipe::read(&mut input, load_lists)?;
        let recorder = Recorder::read_part(&mut input)?;
        input.finish()?;
        Ok(Self { recipe, recorder })
    }

    /// Plays every action again, and fails at the first reward that is not bit for bit as recorded.
    pub fn replay(self) -> Result<Replay, FormatError> {
        let game = self.recipe.game(self.recipe.scenario()?)?;
        self.replay_on(game, &mut |_| ControlFlow::Continue(()))
    }

    pub(crate) fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// `game` is the recipe's. `watch` sees each event before it is played, and can stop there.
    pub(super) fn replay_on(
        &self,
        game: Arc<Game>,
        watch: &mut dyn FnMut(Moment) -> ControlFlow<()>,
    ) -> Result<Replay, FormatError> {
        let Self { recipe, recorder } = self;
        let (scenario, task) = (recipe.name.clone(), recipe.task);
        let mut batch = read_batch(&mut part(&recorder.start), game)?;
        let environments = batch.episodes().count();
        let seats = batch.game().seats().iter().map(|seat| SeatReplay {
            name: seat.name.clone(),
            total_rewards: vec![0.0; environments],
        });
        let mut replay = Replay {
            scenario,
            task,
            environments,
            steps: 0,
            seats: seats.collect(),
        };
        let mut events = part(&recorder.events);
        while events.bytes_left() > 0 {
            let event = events.take()?;
            let flow = match &event {
                v2::Event::Reset { mask, .. } | v2::Event::ResetOn { mask, .. } => {
                    watch(Moment::Reset(mask.as_deref()))
                }
                v2::Event::Step { actions, .. } => {
                    let actions: Vec<_> = actions.iter().map(thaw_action).collect();
                    watch(Moment::Step(&batch, &actions))
                }
            };
            if flow.is_break() {
                return Ok(replay);
            }
            match event {
                v2::Event::Reset { seeds, mask } => reset(&mut batch, &seeds, mask, &[])?,
                v2::Event::ResetOn {
                    seeds,
                    mask,
                    start_days,
                } => reset(&mut batch, &seeds, mask, &start_days)?,
                v2::Event::Step { actions, rewards } => {
                    replay.step(&mut batch, &actions, &rewards)?;
                }
            }
        }
        if replay.steps != recorder.steps() {
            return Err(damaged());
        }
        Ok(replay)
    }
}

impl Replay {
    fn step(
        &mut self,
        batch: &mut Batch,
        actions: &[v1::Action],
        recorded: &[Vec<f64>],
    ) -> Result<(), FormatError> {
        let seats = self.seats.len();
        let is_whole = recorded
            .iter()
            .all(|rewards| rewards.len() == self.environments);
        if actions.len() != seats || recorded.len() != seats || !is_whole {
            return Err(damaged());
        }
        self.steps += 1;
        let actions: Vec<_> = actions.iter().map(thaw_action).collect();
        let mut rewards = vec![vec![0.0; self.environments]; seats];
        let outputs = rewards.iter_mut().map(|rewards| SeatOutput {
            rewards,
            ..SeatOutput::default()
        });
        batch
            .step(
                &actions,
                &mut outputs.collect::<Vec<_>>(),
                &mut vec![0; self.environments],
            )
            .map_err(|error| FormatError::Content(format!("step {}: {error}", self.steps)))?;
        for ((seat, replayed), recorded) in self.seats.iter_mut().zip(&rewards).zip(recorded) {
            for (environment, (&replayed, &recorded)) in replayed.iter().zip(recorded).enumerate() {
                if replayed.to_bits() != recorded.to_bits() {
                    let (step, seat) = (self.steps, seat.name.clone());
                    return Err(FormatError::Diverged {
                        step,
                        seat,
                        environment,
                        recorded,
                        replayed,
                    });
                }
                seat.total_rewards[environment] += replayed;
            }
        }
        Ok(())
    }
}

fn part(bytes: &[u8]) -> Reader<&[u8]> {
    Reader::bare(FORMAT.name, NEWEST, bytes, bytes.len() as u64)
}

fn thaw_action(action: &v1::Action) -> Action<'_> {
    match action {
        v1::Action::Autopilot => Action::Autopilot,
        v1::Action::Values(mode, values) => Action::new((*mode).into(), values),
    }
}

fn reset(
    batch: &mut Batch,
    seeds: &v1::Seeds,
    mask: Option<Vec<bool>>,
    start_days: &[Option<String>],
) -> Result<(), FormatError> {
    let seeds = match seeds {
        v1::Seeds::Continue => Seeds::Continue,
        v1::Seeds::Batch(seed) => Seeds::Batch(*seed),
        v1::Seeds::Slots(seeds) => Seeds::Slots(seeds),
    };
    let day = |text: &Option<String>| text.as_deref().map(str::parse::<Day>).transpose();
    let days: Result<Vec<_>, _> = start_days.iter().map(day).collect();
    batch
        .reset_on(seeds, mask.as_deref(), &days.map_err(|_| damaged())?)
        .map_err(FormatError::content)
}

fn damaged() -> FormatError {
    FormatError::Damaged(FORMAT.name)
}
