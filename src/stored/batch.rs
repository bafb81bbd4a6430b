//! A batch's state, written and read one environment at a time.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use super::episode::{freeze, thaw};
use super::error::FormatError;
use super::format::{Reader, Writer};
use super::{v1, v2};
use crate::env::{Batch, BatchError, BatchState, Game, Slot};
use crate::random::Key;

pub(crate) fn write_batch(out: &mut Writer<impl Write>, batch: &Batch) -> io::Result<()> {
    let state = batch.state();
    out.put(&v1::BatchHead {
        autoreset: state.autoreset.into(),
        is_started: state.is_started,
    })?;
    out.put(&state.slots.len())?;
    state.slots.iter().try_for_each(|slot| {
        out.put(&v2::Slot {
            episode: freeze(batch.game(), &slot.episode),
            stream: slot.stream.bits(),
            episodes: slot.episodes,
        })
    })
}

pub(crate) fn read_batch(
    input: &mut Reader<impl BufRead>,
    game: Arc<Game>,
) -> Result<Batch, FormatError> {
    let (head, count): (v1::BatchHead, usize) = input.take()?;
    let mut slots = Vec::new();
    for environment in 0..count {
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
        autoreset: head.autoreset.into(),
        is_started: head.is_started,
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

fn read_slot(input: &mut Reader<impl BufRead>) -> Result<v2::Slot, FormatError> {
    match input.version() {
        1 => input.take::<v1::Slot>().map(Into::into),
        _ => input.take(),
    }
}
