//! The lengths of the market's periods.

pub const QUARTERS_PER_DAY: usize = 96;
pub const QUARTER_HOURS: f64 = 0.25;

/// The energy gate closes 25 minutes before delivery, when the two quarter-hours before it have
/// not ended.
pub const UNSEEN_QUARTERS: usize = 2;
