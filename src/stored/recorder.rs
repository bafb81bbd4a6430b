//! A recording in the making: a batch's first state, with every reset and action since.

use std::io::{self, BufRead, Write};

use super::batch::{copy_batch, write_batch};
use super::error::FormatError;
use super::format::{Format, Reader, Writer};
use super::recipe::Recipe;
use super::{v1, v2};
use crate::env::{Action, ActionMode, Batch, Seeds};
use crate::series::Day;

pub(super) const FORMAT: Format = Format {
    name: "recording",
    magic: b"BGYMRECD",
};

/// One seat's action in every environment.
#[derive(Clone, Default)]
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

#[derive(Clone)]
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

    fn freeze(self) -> v1::Seeds {
        match self {
            Self::Continue => v1::Seeds::Continue,
            Self::Batch(seed) => v1::Seeds::Batch(seed),
            Self::Slots(seeds) => v1::Seeds::Slots(seeds),
        }
    }
}

/// Its bytes are in the newest version.
pub(crate) struct Recorder {
    /// The batch as it started, which holds each environment's seed.
    pub(super) start: Vec<u8>,
    pub(super) events: Vec<u8>,
    steps: u64,
}

impl Recorder {
    pub fn new(batch: &Batch) -> Self {
        let mut start = Vec::new();
        write_batch(&mut Writer::bare(&mut start), batch).expect("plain data always encodes");
        start.shrink_to_fit();
        Self {
            start,
            events: Vec::new(),
            steps: 0,
        }
    }

    /// As [`Batch::reset_on`].
    pub fn reset_on(&mut self, seeds: SeedChoice, mask: Option<Vec<bool>>, days: &[Option<Day>]) {
        let seeds = seeds.freeze();
        if days.is_empty() {
            return self.push(&v2::Event::Reset { seeds, mask });
        }
        let text = |day: &Option<Day>| day.map(|day| day.to_string());
        self.push(&v2::Event::ResetOn {
            seeds,
            mask,
            start_days: days.iter().map(text).collect(),
        });
    }

    pub fn step(&mut self, actions: Vec<SeatAction>, rewards: Vec<Vec<f64>>) {
        let freeze = |action| match action {
            SeatAction::Autopilot => v1::Action::Autopilot,
            SeatAction::Values(mode, values) => v1::Action::Values(mode.into(), values),
        };
        let actions = actions.into_iter().map(freeze).collect();
        self.push(&v2::Event::Step { actions, rewards });
        self.steps += 1;
    }

    fn push(&mut self, event: &v2::Event) {
        postcard::to_io(event, &mut self.events).expect("plain data always encodes");
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn event_bytes(&self) -> u64 {
        self.events.len() as u64
    }

    /// About the size of the whole recording.
    pub fn bytes(&self, recipe: &Recipe) -> u64 {
        recipe.bytes() + (self.start.len() + self.events.len()) as u64
    }

    /// As [`Recorder::write`], without a copy of the events.
    pub fn into_bytes(self, recipe: &Recipe) -> Vec<u8> {
        let start = self.start;
        let before = move |out: &mut Writer<Vec<u8>>| {
            recipe.write(out)?;
            out.put_encoded(&start)
        };
        FORMAT.around(self.events, before, &self.steps)
    }

    /// The whole recording.
    pub fn write(&self, recipe: &Recipe) -> Vec<u8> {
        FORMAT.to_bytes(self.bytes(recipe) as usize, |out| {
            recipe.write(out)?;
            self.write_part(out)
        })
    }

    pub fn write_part(&self, out: &mut Writer<impl Write>) -> io::Result<()> {
        out.put_encoded(&self.start)?;
        out.put_bytes(&self.events)?;
        out.put(&self.steps)
    }

    pub fn read_part(input: &mut Reader<impl BufRead>) -> Result<Self, FormatError> {
        let mut start = Vec::new();
        copy_batch(input, &mut Writer::bare(&mut start))?;
        start.shrink_to_fit();
        Ok(Self {
            start,
            events: input.take_bytes()?,
            steps: input.take()?,
        })
    }
}
