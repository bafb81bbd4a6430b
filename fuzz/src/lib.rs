//! What the fuzz targets share. Whatever a reader accepts is also played, for a bounded time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Arc;

use balancing_gym::env::{Action, Autoreset, Batch, Game, GameConfig, SeatOutput, Seeds};
use balancing_gym::scenario::Scenario;
use sha2::{Digest, Sha256};

/// Inputs have at most 64 KB, so a larger allocation than this comes from a claimed length.
const MAX_ALLOCATION: usize = 32 << 20;

struct Bounded;

// SAFETY: it passes every call on to the system's allocator, or fails as any allocator may.
unsafe impl GlobalAlloc for Bounded {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.size() {
            ..=MAX_ALLOCATION => unsafe { System.alloc(layout) },
            _ => std::ptr::null_mut(),
        }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Bounded = Bounded;

/// The input with its last 32 bytes replaced by a true checksum, which no mutation would hit.
pub fn resealed(input: &[u8]) -> Vec<u8> {
    let body = &input[..input.len().saturating_sub(32)];
    [body, &Sha256::digest(body)].concat()
}

pub fn start_and_play(scenario: Arc<Scenario>, config: GameConfig) {
    if let Ok(game) = Game::new(scenario, config) {
        let mut batch = Batch::new(Arc::new(game), 1, Autoreset::NextStep);
        batch
            .reset(Seeds::Batch(1), None)
            .expect("a new batch resets");
        play(batch);
    }
}

/// A few steps, alternately on autopilot and with an action.
pub fn play(mut batch: Batch) {
    let (game, size) = (batch.game().clone(), batch.size());
    let zeros = |width: usize| vec![0.0; size * width];
    let mut observations: Vec<_> = game
        .seats()
        .iter()
        .map(|seat| zeros(seat.features.len()))
        .collect();
    let given: Vec<_> = game
        .seats()
        .iter()
        .map(|seat| zeros(seat.action_len()))
        .collect();
    for step in 0..8 {
        let actions = given.iter().map(|values| match step % 2 {
            0 => Action::Autopilot,
            _ => Action::Relative(values),
        });
        let outputs = observations.iter_mut().map(|observations| SeatOutput {
            observations,
            ..SeatOutput::default()
        });
        // A batch that has ended or not begun refuses, which is no finding.
        let _ = batch.step(
            &actions.collect::<Vec<_>>(),
            &mut outputs.collect::<Vec<_>>(),
            &mut vec![0; size],
        );
    }
}
