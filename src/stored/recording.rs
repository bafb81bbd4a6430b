//! A batch's first state with every reset and action since, and its replay.

use serde::{Deserialize, Serialize, Serializer};

use super::{Format, FormatError, Recipe, Snapshot};
use crate::env::{Action, ActionMode, Batch, BatchState, SeatOutput, Seeds, Task};

const FORMAT: Format = Format {
    name: "recording",
    magic: b"BGYMRECD",
    version: 1,
};

/// One seat's action in every environment.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) enum SeatAction {
    #[default]
    Autopilot,
    Values(ActionMode, Vec<f32>),
}

impl SeatAction {
    pub fn as_action(&self) -> Action<'_> {
        match self {
            Self::Autopilot => Action::Autopilot,
            Self::Values(mode, values) => Action::new(*mode, values),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum SeedChoice {
    Continue,
    Batch(u64),
    Slots(Vec<Option<u64>>),
}

impl SeedChoice {
    pub fn as_seeds(&self) -> Seeds<'_> {
        match self {
            Self::Continue => Seeds::Continue,
            Self::Batch(seed) => Seeds::Batch(*seed),
            Self::Slots(seeds) => Seeds::Slots(seeds),
        }
    }
}

#[derive(Serialize, Deserialize)]
enum Event {
    Reset {
        seeds: SeedChoice,
        mask: Option<Vec<bool>>,
    },
    /// Both by seat.
    Step {
        actions: Vec<SeatAction>,
        rewards: Vec<Vec<f64>>,
    },
}

/// A recording in the making.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Recorder {
    /// Holds each environment's seed.
    start: BatchState,
    /// Encoded one after another.
    events: Vec<u8>,
    steps: u64,
}

impl Recorder {
    pub fn new(batch: &Batch) -> Self {
        Self {
            start: batch.state().clone(),
            events: Vec::new(),
            steps: 0,
        }
    }

    pub fn reset(&mut self, seeds: SeedChoice, mask: Option<Vec<bool>>) {
        self.push(&Event::Reset { seeds, mask });
    }

    pub fn step(&mut self, actions: Vec<SeatAction>, rewards: Vec<Vec<f64>>) {
        self.push(&Event::Step { actions, rewards });
        self.steps += 1;
    }

    fn push(&mut self, event: &Event) {
        postcard::to_io(event, &mut self.events).expect("plain data always encodes");
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn event_bytes(&self) -> u64 {
        self.events.len() as u64
    }

    pub fn write(&self, recipe: &Recipe) -> Vec<u8> {
        FORMAT.write(&(recipe, self))
    }
}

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

impl Recording {
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FormatError> {
        let (recipe, recorder) = FORMAT.read(bytes)?;
        Ok(Self { recipe, recorder })
    }

    /// Plays every action again, and fails at the first reward that is not bit for bit as recorded.
    pub fn replay(self) -> Result<Replay, FormatError> {
        let Self { recipe, recorder } = self;
        let (scenario, task) = (recipe.name.clone(), recipe.task);
        let mut batch = Snapshot {
            recipe,
            state: recorder.start,
        }
        .into_batch()?;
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
        let mut events = recorder.events.as_slice();
        while !events.is_empty() {
            let event;
            (event, events) = postcard::take_from_bytes(events).map_err(|_| damaged())?;
            match event {
                Event::Reset { seeds, mask } => {
                    batch
                        .reset(seeds.as_seeds(), mask.as_deref())
                        .map_err(FormatError::content)?;
                }
                Event::Step { actions, rewards } => replay.step(&mut batch, &actions, &rewards)?,
            }
        }
        if replay.steps != recorder.steps {
            return Err(damaged());
        }
        Ok(replay)
    }
}

impl Replay {
    fn step(
        &mut self,
        batch: &mut Batch,
        actions: &[SeatAction],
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
        let actions: Vec<_> = actions.iter().map(SeatAction::as_action).collect();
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

fn damaged() -> FormatError {
    FormatError::Damaged(FORMAT.name)
}
