//! Which columns hold the series, and their numbers with the right unit and sign.

pub(super) mod columns;
mod ranks;
pub(super) mod scale;
pub(super) mod sign;
pub(super) mod values;
