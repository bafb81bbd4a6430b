//! The lengths of the market's periods, and the times of its gates.

use serde::{Deserialize, Serialize};

pub const QUARTERS_PER_DAY: usize = 96;
pub const QUARTER_HOURS: f64 = 0.25;

/// The energy gate closes 25 minutes before delivery, when the two quarter-hours before it have
/// not ended.
pub const UNSEEN_QUARTERS: usize = 2;

/// When the reserves are bid for and cleared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Gates {
    /// A capacity product is cleared when its delivery starts, on what was known the day before.
    #[default]
    AtDelivery,
    /// As in Germany: FCR closes at 08:00 on the day before delivery, and aFRR capacity at 09:00.
    /// Each is cleared at once, and tomorrow's day-ahead prices are known from 13:00.
    Real,
}

/// The first energy product whose gate closes after this hour of the day.
const fn first_quarter_after(hour: usize) -> usize {
    4 * hour + UNSEEN_QUARTERS
}

/// Under real gates, each of these comes just before the energy gate of this quarter-hour.
pub const FCR_GATE: usize = first_quarter_after(8);
pub const CAPACITY_GATE: usize = first_quarter_after(9);
pub const DAY_AHEAD_RESULT: usize = first_quarter_after(13);
