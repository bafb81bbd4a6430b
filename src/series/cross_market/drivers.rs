//! The state of these generators, which a cursor keeps as one array of numbers.
//!
//! Snapshots store that array, so the places below never change.

use crate::random::Key;
use crate::series::calendar::PAST_DAYS;
use crate::series::ladders::BLOCKS;
use crate::series::noise::{Noise, State};

/// The roots of the last two net needs, the latest first, and then the pressure of those before.
const NEEDS: usize = 0;
/// The fast and the slow part of each noise.
pub(super) const INTRADAY: usize = NEEDS + NEED_LAG;
pub(super) const ENERGY: [usize; 2] = [INTRADAY + 2, INTRADAY + 4];
pub(super) const FCR_ACTIVATION: usize = ENERGY[1] + 2;
/// Yesterday's, for each block.
pub(super) const FCR_LEVELS: usize = FCR_ACTIVATION + 2;
/// The FCR prices of the past days, oldest first.
pub(super) const FCR_PAST: usize = FCR_LEVELS + 2 * BLOCKS;
const DRIVERS: usize = FCR_PAST + PAST_DAYS * BLOCKS;

pub(super) type Drivers = [f64];

pub(in crate::series) fn new_drivers() -> Box<Drivers> {
    Box::new([0.0; DRIVERS])
}

/// At a gate, 25 minutes before delivery, the last quarter-hour that has ended is the third before.
const NEED_LAG: usize = 3;
/// The share of the pressure that is left after a quarter-hour.
const PRESSURE_MEMORY: f64 = 0.7;

/// Notes a quarter-hour's MW up less its MW down.
#[inline]
pub(in crate::series) fn record_need(drivers: &mut Drivers, net_mw: f64) {
    let [latest, second, pressure] = [0, 1, 2].map(|at| drivers[NEEDS + at]);
    // The need has heavy tails, and its root is close to normal.
    drivers[NEEDS] = net_mw.abs().sqrt().copysign(net_mw);
    drivers[NEEDS + 1] = latest;
    drivers[NEEDS + 2] = PRESSURE_MEMORY * pressure + (1.0 - PRESSURE_MEMORY) * second;
}

/// How short the system has been in the quarter-hours that have ended by the next gate.
#[inline]
pub(in crate::series) fn pressure(drivers: &Drivers) -> f64 {
    drivers[NEEDS + 2]
}

pub(super) fn start_noise(noise: &Noise, drivers: &mut Drivers, place: usize, episode: Key) {
    drivers[place..place + 2].copy_from_slice(&noise.start(episode.at(place as u64)).0);
}

/// The key that the noise at a place draws from in a quarter-hour. `today` is the imbalance's,
/// whose first 128 children are left to it and the energy ladders.
#[inline]
pub(super) fn key_of(today: Key, place: usize, quarter: usize) -> Key {
    today.at((128 * place + quarter) as u64)
}

#[inline]
pub(super) fn next_noise(noise: &Noise, drivers: &mut Drivers, place: usize, key: Key) -> f64 {
    let mut state = State([drivers[place], drivers[place + 1]]);
    let value = noise.next(&mut state, key);
    drivers[place..place + 2].copy_from_slice(&state.0);
    value
}
