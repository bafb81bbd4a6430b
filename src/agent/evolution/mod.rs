//! Evolution strategies (Salimans et al. 2017), which train the bidding rules of real gates.
//!
//! There a reserve is bid up to 40 hours before it is delivered, and a day's cycles tie all its
//! quarter-hours together, so one step's value says little. Whole days are played instead, in
//! pairs: on the same prices, with the weights moved one way and the opposite way. The weights then
//! move towards the better of each pair.

mod generations;
mod pairs;
mod search;

pub(super) use generations::train;
