//! What a zone needs in a quarter-hour.

use crate::env::setup::Setup;
use crate::env::state::Clock;
use crate::market::{Direction, SLICES, Zone, slices_of};
use crate::random::Key;
use crate::series::Cursor;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Needs {
    /// Before its units ran anything unasked. Positive means short.
    pub imbalance_mw: f64,
    /// Up and down. With netting one of them is 0.
    pub mean_mw: [f64; 2],
    /// By direction, then slice. Without slices the first is the whole quarter-hour.
    pub slices_mw: [[f64; SLICES]; 2],
}

/// The net imbalances from a quarter-hour of today on.
#[inline(always)]
pub(in crate::env) fn draw_imbalances(
    (setup, key, clock): (&Setup, Key, &Clock),
    (zone, cursor): (&Zone, &mut Cursor),
    (first, day_ahead_price): (usize, f64),
    out: &mut [f64],
) {
    let source = setup.scenario.source_of(zone.location);
    source.imbalance(cursor, first, |_| day_ahead_price, out);
    if zone.imbalance.uniform_mw.is_some() {
        for (time, mw) in (clock.time(first)..).zip(out) {
            *mw = zone.uniform_imbalance_mw(key, time).unwrap_or(*mw);
        }
    }
}

impl Needs {
    /// `reactive_mw` is what the zone's units run unasked, which lessens the net need.
    #[inline(always)]
    pub fn draw(
        (setup, key, clock): (&Setup, Key, &Clock),
        (zone, cursor): (&Zone, &mut Cursor),
        (quarter, day_ahead_price): (usize, f64),
        reactive_mw: f64,
    ) -> Self {
        let source = setup.scenario.source_of(zone.location);
        let is_as_drawn = reactive_mw == 0.0 && zone.imbalance.uniform_mw.is_none();
        let (mut imbalance, mut both) = ([0.0], [[0.0; 2]]);
        if setup.is_netted {
            let (zone, time) = ((zone, &mut *cursor), (quarter, day_ahead_price));
            draw_imbalances((setup, key, clock), zone, time, &mut imbalance);
        } else {
            source.needs(cursor, quarter, |_| day_ahead_price, &mut both);
            let uniform = zone.uniform_imbalance_mw(key, clock.time(quarter));
            imbalance = [uniform.unwrap_or(both[0][0] - both[0][1])];
        }
        let ([imbalance_mw], [mut mean_mw]) = (imbalance, both);
        if setup.is_netted || !is_as_drawn {
            let (net_mw, overlap_mw) = (imbalance_mw - reactive_mw, mean_mw[0].min(mean_mw[1]));
            mean_mw = Direction::each(|way| (way.sign() * net_mw).max(0.0) + overlap_mw);
        }
        let slices_mw = match setup.settings().energy.slices {
            true => (source.slices(cursor, quarter).filter(|_| is_as_drawn))
                .unwrap_or_else(|| Direction::each(|way| slices_of(mean_mw[way.index()], way))),
            false => mean_mw.map(|mw| [mw; SLICES]),
        };
        Self {
            imbalance_mw,
            mean_mw,
            slices_mw,
        }
    }

    /// The two directions take turns, the larger need first. Downward counts as negative.
    #[inline(always)]
    pub fn turns_mw(&self, slice: usize) -> [f64; 2] {
        let [up, down] = [self.slices_mw[0][slice], self.slices_mw[1][slice]];
        if up >= down {
            [up, 0.0 - down]
        } else {
            [0.0 - down, up]
        }
    }
}
