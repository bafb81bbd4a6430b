//! What one cell spells: a heading, a number, a unit, a direction, a time or a zone.

pub(super) mod heading;
pub(super) mod number;
pub(super) mod pairs;
mod scanner;
pub(super) mod stamp;
pub(super) mod unit;
pub(super) mod zone;
