//! A batch's state, written and read one environment at a time.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use super::error::FormatError;
use super::format::{Reader, Writer};
use super::further_markets::{freeze, thaw};
use super::{v1, v2, v3};
use crate::env::{Autoreset, Batch, BatchError, BatchState, Game, Slot};
use crate::random::Key;

pub(crate) fn write_batch(out: &mut Writer<impl Write>, batch: &Batch) -> io::Result<()> {
    let state = batch.state();
    out.put(&v1::BatchHead {
        autoreset: state.autoreset.into(),
        is_started: state.is_started,
    })?;
    out.put(&state.slots.len())?;
    state.slots.iter().try_for_each(|slot| {
        out.put(&v3::Slot {
            episode: freeze(batch.game(), &slot.episode),
            stream: slot.stream.bits(),
            episodes: slot.episodes,
        })
    })
}

/// A bound on what one environment takes when it is written.
pub(crate) fn environment_bytes(game: &Game) -> usize {
    /// Whole numbers grow with their value.
    const GROWTH_BYTES: usize = 256;
    let (blank, mut written) = (freeze(game, &game.blank()), Vec::new());
    let put = Writer::bare(&mut written).put(&blank);
    put.expect("plain data always encodes");
    written.len() + blank.base.base.sealed_modes.len() + GROWTH_BYTES
}

/// What is known of a batch before its environments are read.
#[derive(Clone, Copy)]
pub(crate) struct BatchShape {
    pub environments: usize,
    pub autoreset: Autoreset,
    is_started: bool,
}

pub(crate) fn read_shape(input: &mut Reader<impl BufRead>) -> Result<BatchShape, FormatError> {
    let (head, environments): (v1::BatchHead, usize) = input.take()?;
    Ok(BatchShape {
        environments,
        autoreset: head.autoreset.into(),
        is_started: head.is_started,
    })
}

pub(crate) fn read_batch(
    input: &mut Reader<impl BufRead>,
    game: Arc<Game>,
) -> Result<Batch, FormatError> {
    let shape = read_shape(input)?;
    read_environments(input, shape, game)
}

/// What follows the shape.
pub(crate) fn read_environments(
    input: &mut Reader<impl BufRead>,
    shape: BatchShape,
    game: Arc<Game>,
) -> Result<Batch, FormatError> {
    let mut slots = Vec::new();
    for environment in 0..shape.environments {
        let slot = read_slot(input)?;
        let impossible = || FormatError::content(BatchError::Impossible(environment));
        slots.push(Slot {
            episode: thaw(&game, slot.episode).ok_or_else(impossible)?,
            stream: Key::from_bits(slot.stream),
            episodes: slot.episodes,
        });
    }
    slots.shrink_to_fit();
    let state = BatchState {
        autoreset: shape.autoreset,
        is_started: shape.is_started,
        slots,
    };
    Ok(Batch::of_checked(game, state))
}

/// Passes a batch on in the newest version, which needs no game.
pub(crate) fn copy_batch(
    input: &mut Reader<impl BufRead>,
    out: &mut Writer<impl Write>,
) -> Result<(), FormatError> {
    let (head, count): (v1::BatchHead, usize) = input.take()?;
    out.put(&(head, count)).map_err(FormatError::content)?;
    (0..count).try_for_each(|_| out.put(&read_slot(input)?).map_err(FormatError::content))
}

fn read_slot(input: &mut Reader<impl BufRead>) -> Result<v3::Slot, FormatError> {
    match input.version() {
        1 => input
            .take::<v1::Slot>()
            .map(|slot| v2::Slot::from(slot).into()),
        2 => input.take::<v2::Slot>().map(Into::into),
        _ => input.take(),
    }
}
