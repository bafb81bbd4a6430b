//! From a table to the intervals of each kind of series. All share the search for the header, the
//! columns and the times, and differ in which columns they take and what they make of them.

pub(super) mod energy_prices;
pub(super) mod fcr_results;
pub(super) mod features;
pub(super) mod found;
pub(super) mod setpoints;
mod several;
pub(super) mod single;
